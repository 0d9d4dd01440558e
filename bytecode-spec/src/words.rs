//! The words that stand at positions of a module's sources.

use rustc_hash::FxHashMap;

use crate::{Position, Source};

/// Whether the character ends a name.
pub fn ends_name(character: char) -> bool {
    character.is_whitespace() || "()[];\"".contains(character)
}

/// Reads the program's own files. The prelude has no words here.
pub struct Words<'s> {
    lines: Vec<Vec<&'s str>>,
    /// The characters of the lines that have been asked for.
    characters: FxHashMap<(u32, u32), Vec<char>>,
}

impl<'s> Words<'s> {
    /// A reader of these sources.
    pub fn new(sources: &'s [Source]) -> Self {
        let lines = |source: &'s Source| match source {
            Source::File { text, .. } if source.is_own() => text.split('\n').collect(),
            _ => Vec::new(),
        };
        Words { lines: sources.iter().map(lines).collect(), characters: FxHashMap::default() }
    }

    fn rest_of_line(&mut self, at: Position) -> &[char] {
        let lines = self.lines.get(at.source as usize);
        let line = lines.and_then(|lines| lines.get((at.line as usize).checked_sub(1)?));
        let characters = self.characters.entry((at.source, at.line));
        let characters = characters.or_insert_with(|| line.unwrap_or(&"").chars().collect());
        characters.get((at.column as usize).saturating_sub(1)..).unwrap_or_default()
    }

    /// Whether the name stands anywhere.
    pub fn mentions(&self, name: &str) -> bool {
        self.lines.iter().flatten().any(|line| line.split(ends_name).any(|word| word == name))
    }

    /// The text there. Of several lines it is the first, and an ellipsis.
    pub fn text(&mut self, at: Position) -> String {
        let rest = self.rest_of_line(at);
        match rest.get(..at.length as usize) {
            Some(whole) => whole.iter().collect(),
            None => format!("{} …", rest.iter().collect::<String>().trim_end()),
        }
    }

    /// The name there, or the one at the head of the form there.
    pub fn head(&mut self, at: Position) -> Option<String> {
        let rest = self.rest_of_line(at);
        let name: String = rest
            .strip_prefix(&['('])
            .or(rest.strip_prefix(&['[']))
            .unwrap_or(rest)
            .iter()
            .take_while(|it| !ends_name(**it))
            .collect();
        Some(name).filter(|name| !name.is_empty())
    }
}
