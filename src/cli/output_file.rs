//! Writes a file wholly or not at all, and never over what it was made from.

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
    replace(path, content)
        .map_err(|error| Stop::Message(FAILED, format!("cannot write {}: {error}", path.display())))
}

fn replace(path: &Path, content: &[u8]) -> io::Result<()> {
    // A device or a pipe must not be replaced, and a link should keep pointing at the file.
    if path.exists() && !path.is_file() {
        return fs::write(path, content);
    }
    let path = path.canonicalize().unwrap_or_else(|_| path.into());
    let folder = path.parent().filter(|folder| *folder != Path::new("")).unwrap_or(Path::new("."));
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
