//! Output files.

use std::fs;
use std::io::Write;

use canforge_formats::OutputFile;

#[test]
fn file_appears_only_at_commit() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("out.log");
    let mut file = OutputFile::create(&path).unwrap();
    file.write_all(b"whole").unwrap();
    file.flush().unwrap();
    assert!(!path.exists());
    file.commit().unwrap();
    assert_eq!(fs::read(&path).unwrap(), b"whole");
}

#[test]
fn dropped_file_leaves_the_earlier_one_and_nothing_else() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("out.log");
    fs::write(&path, "earlier").unwrap();
    OutputFile::create(&path)
        .unwrap()
        .write_all(b"half")
        .unwrap();
    assert_eq!(fs::read(&path).unwrap(), b"earlier");
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 1);
}

#[test]
fn folder_and_missing_folder_are_refused_at_once() {
    let folder = tempfile::tempdir().unwrap();
    assert!(OutputFile::create(&folder).is_err());
    let error = OutputFile::create(folder.path().join("absent/out.log"))
        .err()
        .unwrap();
    assert_eq!(error.help(), Some("create its folder first"));
}

#[cfg(unix)]
#[test]
fn link_stays_and_its_target_is_written() {
    let folder = tempfile::tempdir().unwrap();
    let (target, link) = (folder.path().join("target"), folder.path().join("link"));
    fs::write(&target, "earlier").unwrap();
    std::os::unix::fs::symlink(&target, &link).unwrap();
    OutputFile::write_whole(&link, "new").unwrap();
    assert!(link.is_symlink());
    assert_eq!(fs::read(&target).unwrap(), b"new");
}

#[cfg(unix)]
#[test]
fn pipe_is_written_in_place() {
    use std::os::fd::AsRawFd;
    let (reader, writer) = std::io::pipe().unwrap();
    OutputFile::write_whole(format!("/dev/fd/{}", writer.as_raw_fd()), "piped").unwrap();
    drop(writer);
    assert_eq!(std::io::read_to_string(reader).unwrap(), "piped");
}
