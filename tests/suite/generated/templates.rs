//! Programs that are put together from tables of templates.

use quickcheck::Gen;

/// Each table, after the word that stands for one of its entries. The first two entries of a table end soon, and only
/// they are chosen once the depth is used up.
pub type Tables<'t> = &'t [(&'t str, &'t [&'t str])];

pub fn expand(random: &mut Gen, tables: Tables, table: &[&str], depth: usize) -> String {
    let template = random.choose(if depth == 0 { &table[..2] } else { table }).unwrap();
    let mut text = String::new();
    for token in template.split_inclusive([' ', '(', ')']) {
        let (word, end) = token.split_at(token.trim_end_matches([' ', '(', ')']).len());
        match tables.iter().find(|(name, _)| *name == word) {
            Some((_, inner)) => text += &(expand(random, tables, inner, depth.saturating_sub(1)) + end),
            None => text += token,
        }
    }
    text
}
