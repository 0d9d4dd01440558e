//! The programs in the folders of `benches`. Each `NAME.l` states its input and output in comments.

use std::error::Error;
use std::path::{Path, PathBuf};

pub type Outcome<T> = Result<T, Box<dyn Error>>;

/// The best of so many runs counts.
pub const RUNS: usize = 5;

pub struct Benchmark {
    pub path: PathBuf,
    pub source: String,
}

impl Benchmark {
    /// Those in a folder of `benches`, in the order of their names.
    pub fn all(folder: &str) -> Outcome<Vec<Benchmark>> {
        let mut all = Vec::new();
        for entry in std::fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("benches").join(folder))? {
            let path = entry?.path();
            if path.extension().is_some_and(|it| it == "l") {
                all.push(Benchmark { source: std::fs::read_to_string(&path)?, path });
            }
        }
        all.sort_by_key(Benchmark::name);
        Ok(all)
    }

    pub fn name(&self) -> String {
        self.path.file_stem().unwrap_or_default().to_string_lossy().into_owned()
    }

    /// The benchmark that this one is another way to write, if any. Such a one counts in no mean.
    pub fn original(&self) -> Option<&str> {
        self.header("variant of").ok()
    }

    /// Its own twin in Haskell, or else that of its original.
    pub fn twin(&self) -> PathBuf {
        let own = self.path.with_extension("hs");
        self.original()
            .filter(|_| !own.exists())
            .map_or(own, |it| self.path.with_file_name(format!("{it}.hs")))
    }

    /// The rest of the line that starts with `; key: `.
    pub fn header(&self, key: &str) -> Outcome<&str> {
        let found = self.source.lines().find_map(|line| line.strip_prefix(&format!("; {key}: ")));
        Ok(found.ok_or_else(|| format!("{} has no `{key}`", self.name()))?)
    }
}
