//! What a run prints goes to JavaScript as it comes.

use std::io::{self, Write};

use wasm_bindgen::prelude::wasm_bindgen;

#[wasm_bindgen]
extern "C" {
    #[wasm_bindgen(js_namespace = globalThis, js_name = kvmWrite)]
    fn write(stream: &str, text: &str);
}

/// It closes after so many bytes, as a pipe to `head` does.
pub struct Stream {
    name: &'static str,
    room: usize,
}

impl Stream {
    pub fn new(name: &'static str, room: usize) -> Stream {
        Stream { name, room }
    }
}

impl Write for Stream {
    /// The machine writes whole characters.
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let text = String::from_utf8_lossy(bytes);
        let shown = &text[..text.floor_char_boundary(self.room)];
        if !shown.is_empty() {
            write(self.name, shown);
        }
        self.room = if shown.len() < text.len() { 0 } else { self.room - shown.len() };
        if shown.len() < text.len() { Err(io::ErrorKind::BrokenPipe.into()) } else { Ok(bytes.len()) }
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
