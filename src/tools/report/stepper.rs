//! The first transitions at each level of the thesis, as data for `panes.js`.

use crate::Error;
use std::collections::HashMap;

use crate::tools::Inside;
use crate::{Level, Program};
use serde_json::{Map, Value, json};

use super::{MakeRunner, controls};
use crate::tools::places;
use crate::tools::stepping::{Stepper, events};

const TRANSITIONS: usize = 2_000;

/// How much of the environment and the stack is drawn.
const ENTRIES: usize = 8;

/// One state is much like the next, so each text is stored once.
#[derive(Default)]
struct Texts {
    list: Vec<String>,
    places: HashMap<String, usize>,
}

impl Texts {
    fn place(&mut self, text: String) -> usize {
        *self.places.entry(text).or_insert_with_key(|text| {
            self.list.push(text.clone());
            self.list.len() - 1
        })
    }

    fn places(&mut self, texts: impl IntoIterator<Item = String>, hidden: usize) -> Value {
        texts
            .into_iter()
            .chain((hidden > 0).then(|| format!("… {hidden} more")))
            .map(|text| self.place(text))
            .collect()
    }
}

pub fn section(program: &Program, runner: MakeRunner, stdin: &[u8]) -> Result<String, Error> {
    let (mut texts, mut runs, mut options) = (Texts::default(), Map::new(), String::new());
    for level in [Level::None, Level::Sharing, Level::Strict] {
        let program = program.at_level(level)?;
        let (module, mut stepper) =
            (program.module(), Stepper::new(&program, runner(&program), stdin, std::io::sink())?);
        let steps =
            std::iter::from_fn(|| stepper.step(ENTRIES)).take(TRANSITIONS).map(|(state, transition, _)| {
                let at = Some(module.in_program(transition.position))
                    .filter(|at| at.source == 0)
                    .unwrap_or_default();
                let environment =
                    state.environment.iter().map(|cell| format!("{} = p{}", cell.name, cell.number));
                json!([
                    at.line,
                    at.column,
                    texts.place(state.code),
                    texts.place(events(&transition).join(", ")),
                    texts.places(environment, state.environment_length.saturating_sub(ENTRIES)),
                    texts.places(state.stack, state.stack_length.saturating_sub(ENTRIES)),
                    texts.places(
                        state
                            .heap
                            .iter()
                            .map(|cell| format!("p{} {}: {}", cell.number, cell.name, cell.content)),
                        0
                    ),
                    texts.place(transition.printed),
                ])
            });
        runs.insert(level.to_string(), steps.collect());
        options += &format!("<option>{level}</option>");
    }
    // Inside a script element, only `<` could end the data early.
    let data = json!({ "source": places::file(program.module(), 0).1, "texts": texts.list, "runs": runs })
        .to_string()
        .replace('<', "\\u003c");
    let levels = format!("<select aria-label=\"Level\">{options}</select>");
    let controls = controls(&levels, "<button data-key=\"u\">next update</button>");
    Ok(include_str!("stepper.html").replacen("CONTROLS", &controls, 1).replacen("DATA", &data, 1))
}
