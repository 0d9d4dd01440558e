//! The lines of a program's `stdin`, each read when it is needed and no sooner.

use std::io::{self, Read};

use super::Encoding;

const CHUNK_BYTES: usize = 64 << 10;

/// Splits a stream into lines.
pub struct LineReader<R> {
    pub(crate) source: R,
    /// Read and not yet returned, from `start` on.
    buffer: Vec<u8>,
    start: usize,
    /// Known once the first bytes are in.
    encoding: Option<Encoding>,
    /// A line that ends in CR is returned at once, so an LF after it is still to be skipped.
    follows_carriage_return: bool,
    lines: u64,
    /// Whether two lists might be reading, each of which would miss the lines of the other.
    is_contested: bool,
}

impl<R: Read> LineReader<R> {
    /// Reads nothing yet.
    pub fn new(source: R) -> Self {
        LineReader {
            source,
            buffer: Vec::new(),
            start: 0,
            encoding: None,
            follows_carriage_return: false,
            lines: 0,
            is_contested: false,
        }
    }

    /// Notes that the program's `stdin` is made anew. The stream cannot start again, so all reads fail from
    /// now on, unless the old list has taken no line and never will.
    pub(crate) fn start_new_list(&mut self, old_may_be_alive: bool) {
        self.is_contested |= self.lines > 0 || old_may_be_alive;
    }

    fn unread(&self) -> &[u8] {
        &self.buffer[self.start..]
    }

    /// Reads more; says whether there was any.
    fn fill(&mut self) -> io::Result<bool> {
        self.buffer.drain(..std::mem::take(&mut self.start));
        let length = self.buffer.len();
        self.buffer.resize(length + CHUNK_BYTES, 0);
        let read = loop {
            match self.source.read(&mut self.buffer[length..]) {
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                other => break other,
            }
        };
        self.buffer.truncate(length + read.as_ref().map_or(0, |&count| count));
        Ok(read? > 0)
    }

    fn detect(&mut self) -> io::Result<Encoding> {
        while matches!(self.unread(), [] | [0xef] | [0xef, 0xbb] | [0xff] | [0xfe]) && self.fill()? {}
        let (encoding, mark) = Encoding::detect(self.unread()).map_err(io::Error::other)?;
        self.start += mark;
        Ok(*self.encoding.insert(encoding))
    }

    /// The offset of the first line end in the unread bytes, looking from `from` on.
    fn line_end(&self, encoding: Encoding, from: usize) -> Option<usize> {
        let mut units = self.unread().get(from..)?.chunks_exact(encoding.unit_bytes());
        Some(
            from + encoding.unit_bytes()
                * units.position(|unit| matches!(encoding.unit(unit), 0x0a | 0x0d))?,
        )
    }
}

impl<R: Read> kvm_vm::Lines for LineReader<R> {
    fn next_line(&mut self, max_bytes: usize) -> io::Result<Option<String>> {
        if self.is_contested {
            return Err(io::Error::other("`stdin` was dropped at the heap limit, and cannot start again"));
        }
        let encoding = self.encoding.map_or_else(|| self.detect(), Ok)?;
        let width = encoding.unit_bytes();
        let mut searched = 0;
        let (length, taken) = loop {
            if let Some(end) = self.line_end(encoding, searched) {
                let is_carriage_return = encoding.unit(&self.unread()[end..]) == 0x0d;
                if std::mem::replace(&mut self.follows_carriage_return, is_carriage_return)
                    && end == 0
                    && !is_carriage_return
                {
                    self.start += width;
                    continue;
                }
                break (end, end + width);
            }
            searched = self.unread().len() / width * width;
            if searched > max_bytes {
                return Err(io::ErrorKind::OutOfMemory.into());
            }
            if !self.fill()? {
                break (self.unread().len(), self.unread().len());
            }
        };
        if taken == 0 {
            return Ok(None);
        }
        // A line that is refused stays unread, or a second try would skip it.
        let line = encoding
            .decode(&self.unread()[..length])
            .map_err(|(_, complaint)| io::Error::other(format!("line {}: {complaint}", self.lines + 1)))?;
        self.lines += 1;
        self.start += taken;
        Ok(Some(line))
    }

    fn is_ready(&self) -> bool {
        let skipped = |encoding: Encoding| usize::from(self.follows_carriage_return) * encoding.unit_bytes();
        self.encoding.is_some_and(|encoding| self.line_end(encoding, skipped(encoding)).is_some())
    }
}
