//! Gives several runs the same input.

use std::io::{self, Read};

/// Reads a stream again from its start, and reads no more of it than some run needs.
pub struct Replay<R> {
    source: R,
    recorded: Vec<u8>,
    offset: usize,
    /// A terminal would wait for more after its end.
    has_ended: bool,
}

impl<R> Replay<R> {
    /// Reads nothing yet.
    pub fn new(source: R) -> Self {
        Replay { source, recorded: Vec::new(), offset: 0, has_ended: false }
    }

    /// All that has been read so far.
    pub fn recorded(&self) -> &[u8] {
        &self.recorded
    }

    /// Itself, to be read from the start.
    pub fn rewound(&mut self) -> &mut Self {
        self.offset = 0;
        self
    }
}

impl<R: Read> Read for Replay<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.offset == self.recorded.len() && !self.has_ended && !buffer.is_empty() {
            let count = self.source.read(buffer)?;
            self.has_ended = count == 0;
            self.recorded.extend_from_slice(&buffer[..count]);
        }
        let count = (&self.recorded[self.offset..]).read(buffer)?;
        self.offset += count;
        Ok(count)
    }
}
