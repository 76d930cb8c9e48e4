//! `canforge mask ids`

use canforge::analysis::masks::quiet_identifiers;
use canforge::formats::{Error, id_text};
use canforge::stack::{Frame, FrameError, Id};
use clap::value_parser;
use serde_json::json;

use crate::console::{self, Console};
use crate::failure::Result;

/// List the identifiers near one whose header needs no stuff bit, nearest first
#[derive(clap::Args)]
pub(super) struct Args {
    /// The identifier in hex: up to 3 digits for 11 bits, or 8 for 29
    #[arg(value_parser = parse_id)]
    id: Id,
    /// The bytes in the payload
    #[arg(long, value_name = "BYTES", default_value_t = 8, value_parser = value_parser!(u8).range(0..=64))]
    length: u8,
    /// The frames are FD frames
    #[arg(long)]
    fd: bool,
    /// They are FD frames that switch the bit rate
    #[arg(long)]
    brs: bool,
    /// How many to list
    #[arg(long, value_name = "N", default_value_t = 8, value_parser = value_parser!(u16).range(1..))]
    count: u16,
}

fn parse_id(text: &str) -> std::result::Result<Id, FrameError> {
    let text = text.to_ascii_lowercase();
    let digits = text.strip_prefix("0x").unwrap_or(&text);
    Ok(format!("{digits}#").parse::<Frame>()?.id())
}

pub(super) fn run(args: Args, console: &Console) -> Result {
    let data = vec![0; args.length.into()];
    let like = match args.fd || args.brs {
        true => Frame::fd(args.id, &data, args.brs).map_err(Error::from)?,
        false => Frame::classic(args.id, &data)
            .map_err(|cause| Error::new(cause).with_help("add --fd"))?,
    };
    let (ids, stuff_bits) = quiet_identifiers(&like, args.count.into());
    if stuff_bits > 0 {
        console::note(
            "at this length the control field needs a stuff bit whatever the identifier; these add no other",
        );
    }
    let ids = Vec::from_iter(ids.into_iter().map(id_text));
    let text = String::from_iter(ids.iter().map(|id| format!("{id}\n")));
    console.print(
        text,
        &json!({ "ids": ids, "header_stuff_bits": stuff_bits }),
    )
}
