//! Compares the outputs of the levels in bounded memory.

use std::hash::{DefaultHasher, Hasher};
use std::io::{self, Write};

/// The start of an output, and a hash of all of it.
#[derive(Clone, Default)]
pub struct Digest {
    start: Vec<u8>,
    hasher: DefaultHasher,
}

impl Digest {
    const KEPT_BYTES: usize = 4 << 20;

    pub fn start(&self) -> &[u8] {
        &self.start
    }
}

impl PartialEq for Digest {
    fn eq(&self, other: &Digest) -> bool {
        self.hasher.finish() == other.hasher.finish()
    }
}

impl Write for Digest {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.start.extend(bytes.iter().take(Digest::KEPT_BYTES - self.start.len()));
        // Byte by byte, as a hasher need not ignore how its input is cut up.
        bytes.iter().for_each(|&byte| self.hasher.write_u8(byte));
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn digest(parts: &[&str]) -> Digest {
        let mut digest = Digest::default();
        parts.iter().for_each(|part| digest.write_all(part.as_bytes()).unwrap());
        digest
    }

    #[test]
    fn outputs_are_compared_whatever_their_chunks() {
        assert!(digest(&["(1 ", "2)\n"]) == digest(&["(1 2)\n"]));
        assert!(digest(&["(1 2)\n"]) != digest(&["(1 3)\n"]));
    }

    #[test]
    fn outputs_differ_beyond_what_is_kept() {
        let start = "x".repeat(Digest::KEPT_BYTES);
        let (one, other) = (digest(&[&start, "1"]), digest(&[&start, "2"]));
        assert!(one.start() == other.start() && one != other);
    }
}
