//! Writes a file so that nothing of the user's is lost: not by a failure, and not its links or owner.

use std::fs::{self, File, Metadata};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};

/// As many as Linux follows.
const MOST_LINKS: usize = 40;

/// Whether both paths lead to one file or pipe. A terminal or `/dev/null` has no content to spoil.
#[cfg(unix)]
pub fn is_same_file(first: &Path, second: &Path) -> bool {
    use std::os::unix::fs::{FileTypeExt, MetadataExt};
    let identity = |path| {
        let file = fs::metadata(path).ok().filter(|it| !it.file_type().is_char_device())?;
        Some((file.dev(), file.ino()))
    };
    identity(first).is_some_and(|it| Some(it) == identity(second))
}

#[cfg(not(unix))]
pub fn is_same_file(first: &Path, second: &Path) -> bool {
    fs::canonicalize(first).is_ok_and(|it| fs::canonicalize(second).is_ok_and(|other| it == other))
}

pub fn save(content: &[u8], path: &Path) -> Result<()> {
    let (old, target) = (fs::metadata(path).ok(), behind_links(path)?);
    let Some(path) = target.filter(|_| old.as_ref().is_none_or(Metadata::is_file)) else {
        // A pipe, a device or a file that the shell has opened cannot be replaced.
        return Ok(File::options().append(true).open(path)?.write_all(content)?);
    };
    let folder = path.parent().unwrap_or(&path);
    let mut new = tempfile::Builder::new().make_in(folder, |it| File::create_new(it))?;
    let can_replace = old.as_ref().is_none_or(|old| can_stand_in(new.as_file(), old));
    if let Some(old) = old {
        new.as_file().set_permissions(old.permissions())?;
    }
    new.write_all(content)?;
    new.as_file().sync_all()?;
    if can_replace {
        return Ok(new.persist(path).map(drop).map_err(|it| it.error)?);
    }
    let mut file = File::create(path)?;
    new.disable_cleanup(true);
    let written = file.write_all(content).and_then(|()| file.sync_all());
    written
        .with_context(|| format!("it is damaged, but its new content is in {:?}", new.path()))?;
    Ok(new.close()?)
}

/// The path that `path` leads to, where there may be no file yet. `None` for an open descriptor.
fn behind_links(path: &Path) -> Result<Option<PathBuf>> {
    let mut path = std::path::absolute(path)?;
    for _ in 0..MOST_LINKS {
        let folder =
            path.parent().map_or(Err(io::ErrorKind::IsADirectory.into()), fs::canonicalize)?;
        if folder.starts_with("/proc") || folder == Path::new("/dev/fd") {
            return Ok(None);
        }
        let Ok(target) = fs::read_link(&path) else { return Ok(Some(path)) };
        path = folder.join(target);
    }
    bail!("its links go round in a circle")
}

/// Gives `new` the owner of `old`, and returns whether it can then take its place unnoticed.
#[cfg(unix)]
fn can_stand_in(new: &File, old: &Metadata) -> bool {
    use std::os::unix::fs::{MetadataExt, fchown};
    old.nlink() == 1 && fchown(new, Some(old.uid()), Some(old.gid())).is_ok()
}

#[cfg(not(unix))]
fn can_stand_in(_: &File, _: &Metadata) -> bool {
    true
}
