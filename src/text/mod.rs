//! Text as people save it: byte-order marks, UTF-16, and any of the three line ends.

mod lines;

use std::borrow::Cow;

use kvm_bytecode::{Diagnostic, Position, Source};
pub use lines::LineReader;

use crate::{Error, ErrorKind};

#[derive(Clone, Copy, PartialEq)]
enum Encoding {
    Utf8,
    Utf16 { big_endian: bool },
}

impl Encoding {
    /// The encoding that a text's first bytes announce, and the length of the mark.
    fn detect(start: &[u8]) -> Result<(Encoding, usize), &'static str> {
        match start {
            [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] => Err("expected UTF-8 or UTF-16, found UTF-32"),
            [0xef, 0xbb, 0xbf, ..] => Ok((Encoding::Utf8, 3)),
            [0xff, 0xfe, ..] => Ok((Encoding::Utf16 { big_endian: false }, 2)),
            [0xfe, 0xff, ..] => Ok((Encoding::Utf16 { big_endian: true }, 2)),
            [1..=255, 0, 1..=255, 0, ..] | [0, 1..=255, 0, 1..=255, ..] | [1..=255, 0] | [0, 1..=255] => {
                Err("expected UTF-8, found what looks like UTF-16 with no byte-order mark")
            }
            _ => Ok((Encoding::Utf8, 0)),
        }
    }

    fn unit_bytes(self) -> usize {
        if self == Encoding::Utf8 { 1 } else { 2 }
    }

    fn unit(self, bytes: &[u8]) -> u16 {
        match self {
            Encoding::Utf8 => bytes[0].into(),
            Encoding::Utf16 { big_endian: true } => u16::from_be_bytes([bytes[0], bytes[1]]),
            Encoding::Utf16 { big_endian: false } => u16::from_le_bytes([bytes[0], bytes[1]]),
        }
    }

    /// The text; or else the part before the first fault, and the complaint.
    fn decode(self, bytes: &[u8]) -> Result<String, (String, String)> {
        let mut text = String::new();
        if self == Encoding::Utf8 {
            let Some(chunk) = bytes.utf8_chunks().next() else { return Ok(text) };
            text.push_str(chunk.valid());
            return match chunk.invalid().first() {
                None => Ok(text),
                Some(byte) => Err((
                    text,
                    format!("expected UTF-8, found the byte 0x{byte:02X}; is this Windows-1252 or Latin-1?"),
                )),
            };
        }
        for character in char::decode_utf16(bytes.chunks_exact(2).map(|unit| self.unit(unit))) {
            match character {
                Ok(character) => text.push(character),
                Err(_) => return Err((text, "expected UTF-16, found half of a surrogate pair".into())),
            }
        }
        if bytes.len().is_multiple_of(2) {
            Ok(text)
        } else {
            Err((text, "expected UTF-16, found half of a character at the end".into()))
        }
    }
}

/// The text with no byte-order mark, and `\n` for every line end.
pub fn normalise(text: &str) -> Cow<'_, str> {
    let text = text.strip_prefix('\u{feff}').unwrap_or(text);
    if text.contains('\r') { text.replace("\r\n", "\n").replace('\r', "\n").into() } else { text.into() }
}

/// The text of a file. A code page cannot be told from the bytes, so it is refused and not guessed.
pub fn decode(name: &str, bytes: &[u8]) -> Result<String, Error> {
    let detected = Encoding::detect(bytes).map_err(|complaint| (String::new(), complaint.to_string()));
    detected.and_then(|(encoding, mark)| encoding.decode(&bytes[mark..])).map_err(|(before, complaint)| {
        let before = normalise(&before);
        let column = before.chars().rev().take_while(|&character| character != '\n').count() as u32 + 1;
        let position =
            Position { source: 0, line: before.matches('\n').count() as u32 + 1, column, length: 0 };
        let diagnostic = Diagnostic::new(position, complaint).with_help("save the file as UTF-8");
        Error::located(ErrorKind::Read, diagnostic, &[Source::file(name, &format!("{before}\u{fffd}"))])
    })
}
