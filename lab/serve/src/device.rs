//! Opens the TUN and TAP devices of Linux.

use std::fs::File;
use std::io::{self, ErrorKind};

use canforge_formats::Error;

const CLONE_DEVICE: &str = "/dev/net/tun";

#[derive(Clone, Copy, Debug)]
pub(crate) enum Kind {
    Tap,
    Tun,
}

impl Kind {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Tap => "tap",
            Self::Tun => "tun",
        }
    }
}

/// Opens or makes the device. Reading it never blocks.
pub(crate) fn open(name: &str, kind: Kind) -> Result<File, Error> {
    let file = open_clone_device().map_err(|error| {
        Error::io("open", CLONE_DEVICE, &error).with_help(match error.kind() {
            ErrorKind::PermissionDenied => {
                "this user lacks the right to read and write it, which mode 666 gives"
            }
            _ => "it takes Linux with the module tun; a container needs --device /dev/net/tun",
        })
    })?;
    attach(&file, name, kind).map_err(|error| {
        let help = match error.kind() {
            ErrorKind::PermissionDenied => format!(
                "this takes the capability CAP_NET_ADMIN. Run under unshare -rn, or have root make the device: \
                 ip tuntap add {name} mode {} user $USER",
                kind.name()
            ),
            _ => "another program or another kind of device may have this name; choose another".to_owned(),
        };
        Error::io("attach the device", name, &error).with_help(help)
    })?;
    Ok(file)
}

#[cfg(target_os = "linux")]
fn open_clone_device() -> io::Result<File> {
    use std::os::unix::fs::OpenOptionsExt;
    let mut options = File::options();
    (options
        .read(true)
        .write(true)
        .custom_flags(libc::O_NONBLOCK))
    .open(CLONE_DEVICE)
}

#[cfg(target_os = "linux")]
#[allow(unsafe_code, reason = "the standard library has no ioctl")]
fn attach(file: &File, name: &str, kind: Kind) -> io::Result<()> {
    use std::os::fd::AsRawFd;
    let mode = match kind {
        Kind::Tap => libc::IFF_TAP,
        Kind::Tun => libc::IFF_TUN,
    };
    // SAFETY: `ifreq` holds only numbers and raw pointers, for which all zeros are valid.
    let mut request: libc::ifreq = unsafe { std::mem::zeroed() };
    for (place, byte) in request.ifr_name.iter_mut().zip(name.bytes()) {
        *place = byte as libc::c_char;
    }
    request.ifr_ifru.ifru_flags = (mode | libc::IFF_NO_PI) as libc::c_short;
    // SAFETY: the file is open, and TUNSETIFF reads and writes one `ifreq`, which outlives the call.
    match unsafe { libc::ioctl(file.as_raw_fd(), libc::TUNSETIFF, &raw mut request) } {
        0 => Ok(()),
        _ => Err(io::Error::last_os_error()),
    }
}

#[cfg(not(target_os = "linux"))]
fn open_clone_device() -> io::Result<File> {
    Err(ErrorKind::Unsupported.into())
}

#[cfg(not(target_os = "linux"))]
fn attach(_: &File, _: &str, _: Kind) -> io::Result<()> {
    Err(ErrorKind::Unsupported.into())
}
