//! One expression of a step as text, on one line or laid out.

use std::ops::Range;

use bumpalo::Bump;
use kvm_bytecode::{deeper, sexp};

use super::syntax::Syntax;

/// However narrow the page or long a name, an expression gets so many columns.
const LEAST_WIDTH: usize = 24;

/// What stands before an expression.
#[derive(Clone, PartialEq)]
pub enum Heading {
    /// It is the whole expression.
    None,
    /// It is a shared value, and has this name.
    Where(String),
    /// It is a guard that a call waits for. Only JSON shows its name.
    When(String),
}

#[derive(Clone)]
pub struct Line {
    pub heading: Heading,
    pub text: String,
    /// The bytes of the text that are reduced next.
    pub redex: Option<Range<usize>>,
}

impl Line {
    /// A branch or a body of more than `longest` characters is left out.
    pub fn of(heading: Heading, syntax: &Syntax, longest: usize) -> Line {
        let mut line = Line { heading, text: String::new(), redex: None };
        line.add(syntax, longest);
        line
    }

    fn add(&mut self, syntax: &Syntax, longest: usize) {
        let start = self.text.len();
        deeper(|| match syntax {
            Syntax::Word(word) => self.text += word,
            Syntax::Call(parts) => self.add_all(parts.iter(), longest),
            Syntax::Form(parts) => self.add_all(parts.iter(), longest),
            Syntax::Later(inner) => {
                self.add(inner, longest);
                let has_redex = self.redex.as_ref().is_some_and(|redex| redex.start >= start);
                if !has_redex
                    && self.text.len() - start > longest
                    && self.text[start..].chars().nth(longest).is_some()
                {
                    self.text.replace_range(start.., "…");
                }
            }
            Syntax::Redex(inner) => {
                self.add(inner, longest);
                self.redex = Some(start..self.text.len());
            }
            Syntax::Node(..) => unreachable!("every node has been named or put in its place"),
        })
    }

    fn add_all<'s>(&mut self, parts: impl Iterator<Item = &'s Syntax>, longest: usize) {
        for (index, part) in parts.enumerate() {
            self.text.push(if index == 0 { '(' } else { ' ' });
            self.add(part, longest);
        }
        self.text.push(')');
    }

    pub fn name(&self) -> Option<&str> {
        match &self.heading {
            Heading::None => None,
            Heading::Where(name) | Heading::When(name) => Some(name),
        }
    }

    /// With its heading, in lines of at most so many columns: the text before the redex, the redex if there is one, and the text after it.
    pub fn laid_out(&self, width: usize) -> (String, Option<String>, String) {
        let heading = match &self.heading {
            Heading::None => String::new(),
            Heading::Where(name) => format!("  where {name} = "),
            Heading::When(_) => "  when ".into(),
        };
        let indent = heading.chars().count().min(width.saturating_sub(LEAST_WIDTH));
        // Brackets around a marked word take two more columns.
        let text = broken(&self.text, width.saturating_sub(heading.chars().count() + 2).max(LEAST_WIDTH));
        let text = text.replace('\n', &format!("\n{:indent$}", ""));
        let Some(redex) = &self.redex else { return (heading + &text, None, String::new()) };
        // Only blanks have changed, so the redex has the same number of other characters before it, and in it.
        let places: Vec<_> = solid(&text).collect();
        let [before, through] = [redex.start, redex.end].map(|end| solid(&self.text[..end]).count());
        let (start, end) = (places[before].0, places[through - 1].0 + places[through - 1].1.len_utf8());
        (heading + &text[..start], Some(text[start..end].into()), text[end..].into())
    }
}

/// The characters that are not blank, with their places.
fn solid(text: &str) -> impl Iterator<Item = (usize, char)> {
    text.char_indices().filter(|(_, character)| !character.is_whitespace())
}

/// An expression in lines of at most so many columns. One that does not read back as it is, such as an array, stays on its line.
pub fn broken(text: &str, width: usize) -> String {
    let arena = Bump::new();
    let laid_out = match sexp::read(&arena, text, 0, kvm_compiler::MAX_NESTING) {
        Ok([form]) if text.len() > width => sexp::lay_out_in_phrases(form, width),
        _ => return text.into(),
    };
    if solid(&laid_out).map(|it| it.1).eq(solid(text).map(|it| it.1)) { laid_out } else { text.into() }
}
