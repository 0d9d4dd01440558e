//! The output of a run, kept in bounded memory.

use std::io::{self, Write};

use kvm_vm::Failure;

/// Gathers output up to a limit, or an endless list would take all memory.
pub struct Gathered {
    bytes: Vec<u8>,
    limit: usize,
    /// Why it takes no more.
    pub failure: Option<Failure>,
}

impl Gathered {
    pub fn new(limit: usize) -> Gathered {
        Gathered { bytes: Vec::new(), limit, failure: None }
    }

    /// The text, without any character that the limit has cut.
    pub fn into_text(mut self) -> String {
        self.bytes.truncate(self.bytes.utf8_chunks().next().map_or(0, |chunk| chunk.valid().len()));
        String::from_utf8(self.bytes).unwrap_or_default()
    }
}

impl Write for Gathered {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let count = bytes.len().min(self.limit - self.bytes.len());
        if count == 0 && !bytes.is_empty() {
            self.failure = Some(Failure::HeapLimit { bytes: self.limit });
        } else if self.bytes.try_reserve(count).is_err() {
            self.failure = Some(Failure::OutOfMemory);
        }
        if self.failure.is_some() {
            return Err(io::ErrorKind::OutOfMemory.into());
        }
        self.bytes.extend_from_slice(&bytes[..count]);
        Ok(count)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
