//! Writes a regular file wholly or not at all, and never over what it was made from.

use std::fs;
use std::io::{self, Write};
use std::path::Path;

use crate::terminal::{FAILED, REFUSED, Stop};

pub fn write_file<'p>(
    path: &Path,
    content: &[u8],
    mut sources: impl Iterator<Item = &'p Path>,
) -> Result<(), Stop> {
    // Opening a pipe to learn its identity would block, and only a regular file can be lost.
    if path.is_file()
        && let Some(source) =
            sources.find(|source| source.is_file() && same_file::is_same_file(source, path).unwrap_or(false))
    {
        let (path, source) = (path.display(), source.display());
        return Err(Stop::Message(
            REFUSED,
            format!("writing {path} would overwrite the source {source}; name another file"),
        ));
    }
    write_through(path, content).map_err(|error| match error.kind() {
        io::ErrorKind::BrokenPipe => Stop::Quietly(0),
        _ => Stop::Message(FAILED, format!("cannot write {}: {error}", path.display())),
    })
}

/// Writes to what the path leads to, so that links, devices and pipes stay what they are.
fn write_through(path: &Path, content: &[u8]) -> io::Result<()> {
    let mut path = path.to_path_buf();
    loop {
        // The system refuses a cycle of links here, which ends this loop.
        let is_special = match path.metadata() {
            Ok(metadata) => !metadata.is_file(),
            Err(error) if error.kind() == io::ErrorKind::NotFound => false,
            Err(error) => return Err(error),
        };
        let folder = path.parent().filter(|folder| *folder != Path::new("")).unwrap_or(Path::new("."));
        if let Ok(folder) = folder.canonicalize()
            && folder.ends_with("fd")
            && (folder.starts_with("/proc") || folder == Path::new("/dev/fd"))
        {
            return write_to_descriptor(&path, &folder, content);
        }
        match path.read_link() {
            Ok(target) => path = folder.join(target),
            Err(_) if is_special => return fs::write(path, content),
            Err(_) => return replace(&path, folder, content),
        }
    }
}

/// Adds to a stream that is already open. Whoever opened it has chosen whether to empty the file behind it.
fn write_to_descriptor(path: &Path, folder: &Path, content: &[u8]) -> io::Result<()> {
    let is_own =
        folder == Path::new("/dev/fd") || folder.starts_with(format!("/proc/{}", std::process::id()));
    // Opening these anew would not move the offset that they share with the shell, and fails for a socket.
    let mut stream: Box<dyn Write> = if is_own && path.ends_with("1") {
        Box::new(io::stdout())
    } else if is_own && path.ends_with("2") {
        Box::new(io::stderr())
    } else if path.symlink_metadata()?.permissions().readonly() {
        return Err(io::Error::other("it is open only for reading"));
    } else {
        Box::new(fs::File::options().append(true).open(path)?)
    };
    stream.write_all(content).and_then(|()| stream.flush())
}

/// Puts a new regular file in place. Other hard links keep the old one: to write into it could leave half.
fn replace(path: &Path, folder: &Path, content: &[u8]) -> io::Result<()> {
    fs::metadata(folder)?;
    // Created as any file is, and not private as a temporary one would be.
    let mut draft =
        tempfile::Builder::new().prefix(".kvm-").make_in(folder, |draft| fs::File::create_new(draft))?;
    if let Ok(existing) = path.metadata() {
        draft.as_file().set_permissions(existing.permissions())?;
    }
    draft.as_file_mut().write_all(content)?;
    draft.as_file().sync_all()?;
    draft.persist(path).map(drop).map_err(|error| error.error)
}
