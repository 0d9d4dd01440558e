//! Tables of text.

use crate::tools::quoting;

pub struct Table {
    /// The headings come first.
    rows: Vec<Vec<String>>,
    /// So many columns at the left hold words, and the rest figures.
    word_columns: usize,
}

impl Table {
    pub fn new(headings: impl IntoIterator<Item = impl ToString>, word_columns: usize) -> Table {
        let mut table = Table { rows: Vec::new(), word_columns };
        table.row(headings);
        table
    }

    /// Adds a row.
    pub fn row(&mut self, cells: impl IntoIterator<Item = impl ToString>) {
        self.rows.push(cells.into_iter().map(|cell| cell.to_string()).collect());
    }

    pub fn markdown(&self) -> String {
        let cell = |(column, text): (usize, &String)| {
            if column < self.word_columns { quoting::markdown(text) } else { text.clone() }
        };
        let line = |row: &Vec<String>| {
            format!("| {} |\n", row.iter().enumerate().map(cell).collect::<Vec<_>>().join(" | "))
        };
        let rule: String = (0..self.rows[0].len())
            .map(|column| if column < self.word_columns { "---|" } else { "--:|" })
            .collect();
        format!("{}|{rule}\n{}", line(&self.rows[0]), self.rows[1..].iter().map(line).collect::<String>())
    }

    pub fn html(&self) -> String {
        let row = |(index, row): (usize, &Vec<String>)| {
            let tag = if index == 0 { "th" } else { "td" };
            let cell = |(column, text): (usize, &String)| {
                let class = if column < self.word_columns { "" } else { " class=\"figure\"" };
                format!("<{tag}{class}>{}</{tag}>", quoting::html(text))
            };
            format!("<tr>{}</tr>\n", row.iter().enumerate().map(cell).collect::<String>())
        };
        format!("<table>{}</table>", self.rows.iter().enumerate().map(row).collect::<String>())
    }

    pub fn csv(&self) -> String {
        self.rows
            .iter()
            .map(|row| {
                format!("{}\n", row.iter().map(|cell| quoting::csv(cell)).collect::<Vec<_>>().join(","))
            })
            .collect()
    }

    /// The table in columns, with words to the left and figures to the right.
    pub fn aligned(&self) -> String {
        let width =
            |column: usize| self.rows.iter().filter_map(|row| Some(row.get(column)?.chars().count())).max();
        let widths: Vec<_> = (0..self.rows[0].len()).filter_map(width).collect();
        let cell = |(column, text): (usize, &String)| match widths.get(column) {
            Some(&width) if column < self.word_columns => format!("{text:<width$}"),
            Some(&width) => format!("{text:>width$}"),
            None => text.clone(),
        };
        let line = |row: &Vec<String>| row.iter().enumerate().map(cell).collect::<Vec<_>>().join("  ");
        self.rows.iter().map(|row| format!("{}\n", line(row).trim_end())).collect()
    }
}
