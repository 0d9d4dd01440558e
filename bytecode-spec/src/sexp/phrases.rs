//! Lays out a form of L as people write it. One that does not fit its line is cut into *phrases*, such as the branches of a
//! `case`, and each of those starts a line.

use super::layout::{LINE_WIDTH, MAX_INDENT, room_after, write};
use super::{Kind, Sexp};
use crate::deeper;

/// The text of a form in lines of so many columns, with no last line end. Only a single word can make a line too long.
pub fn lay_out_in_phrases(form: &Sexp, width: usize) -> String {
    let mut page = Page { text: String::new(), width, line_start: 0, indent: 0 };
    page.form(form, 0);
    page.text
}

/// How many of a form's items make the phrase that starts at a place.
fn phrase_length(items: &[Sexp], start: usize) -> usize {
    let rest = &items[start..];
    let as_far_as = |word| rest.iter().position(|it| it.is(word)).map_or(rest.len(), |place| place + 2);
    let is_definition = items.len() > 2 && items[items.len() - 2].is("=");
    let length = match (items[0].symbol(), start) {
        _ if is_definition => rest.len(),
        (Some("case"), 0) => 3,
        (Some("case"), _) => as_far_as("=>"),
        (Some("let" | "letrec"), _) if rest[0].is("in") => 2,
        (Some("if" | "lam" | "seq"), 0) => 2,
        // The cells of a list follow each other, and make no staircase.
        (Some("::"), 0) if items.len() == 3 && items[1].list().is_none() => 3,
        // A single argument stays with its function.
        (Some(_), 0) if items.len() == 2 => 2,
        _ => rest.iter().take_while(|it| it.list().is_none()).count(),
    };
    length.clamp(1, rest.len())
}

struct Page {
    text: String,
    width: usize,
    /// Where the last line starts in the text, and how far it is indented.
    line_start: usize,
    indent: usize,
}

impl Page {
    fn room(&self) -> usize {
        self.width.saturating_sub(self.text.len() - self.line_start)
    }

    fn new_line(&mut self, indent: usize) {
        self.text.push('\n');
        self.line_start = self.text.len();
        self.indent = indent.min(MAX_INDENT * self.width / LINE_WIDTH);
        self.text.extend(std::iter::repeat_n(' ', self.indent));
    }

    /// Whether a form fits the line, with so many more characters. Of a long run of brackets, some may have to wait for the next.
    fn fits(&self, form: &Sexp, more: usize) -> bool {
        room_after(form, self.room().saturating_sub(more.min(self.width / 5))).is_some()
    }

    /// So many brackets close right after it.
    fn form(&mut self, form: &Sexp, closing: usize) {
        let items = match form.kind {
            Kind::List(items @ [_, ..]) if !self.fits(form, closing) => items,
            _ => return write(&mut self.text, form, 0, true),
        };
        let outer = self.indent;
        self.text.push('(');
        let mut start = 0;
        while start < items.len() {
            if start > 0 {
                self.new_line(outer + 2);
            }
            let length = phrase_length(items, start);
            let closing = if start + length == items.len() { closing + 1 } else { 0 };
            deeper(|| self.phrase(&items[start..start + length], closing));
            start += length;
        }
        if self.room() == 0 {
            self.new_line(outer);
        }
        self.text.push(')');
    }

    fn phrase(&mut self, items: &[Sexp], closing: usize) {
        /// With less room than this, even a form that is broken starts a new line.
        const LEAST_ROOM: usize = 30;
        let outer = self.indent;
        let closing_after = |place: usize| if place + 1 == items.len() { closing } else { 0 };
        self.form(&items[0], closing_after(0));
        for (pair, place) in items.windows(2).zip(1..) {
            let [before, item] = pair else { continue };
            let fits = self.fits(item, 1 + closing_after(place));
            let is_body = before.is("=") || before.is("=>");
            if !fits && (is_body || item.list().is_none() || self.room() < LEAST_ROOM) {
                self.new_line(outer + 2);
            } else {
                self.text.push(' ');
            }
            self.form(item, closing_after(place));
        }
    }
}
