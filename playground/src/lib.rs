//! The library of kvm for a page. Like the command, it only reads a request, calls a tool, and passes on the answer.
//!
//! `web/protocol.ts` has the types of both.

mod output;
mod request;

use kvm::tools::comparison::{Comparison, tables};
use kvm::tools::figures::{self, Variant, Varied};
use kvm::tools::report::{self, evaluation};
use kvm::tools::{Pass, Replay, explain, heap, mistakes, optimize, repl};
use kvm::{Error, Level, Program};
use serde_json::{Value, json};
use wasm_bindgen::prelude::wasm_bindgen;

use crate::output::Stream;
use crate::request::{Request, Tool};

/// The steps as L that a pane has.
const SHOWN_STEPS: usize = 300;

/// Answers a request. Both are JSON, and the answer has an `error` if there is no other.
#[wasm_bindgen]
pub fn answer(request: &str) -> String {
    let answer = match serde_json::from_str(request) {
        Ok(request) => serve(&request).unwrap_or_else(|error| json!({ "error": as_json(&error) })),
        Err(error) => json!({ "error": { "kind": "Argument", "text": format!("error: {error}\n") } }),
    };
    answer.to_string()
}

fn as_json(error: &Error) -> Value {
    json!({ "kind": format!("{:?}", error.kind()), "text": error.render(false) })
}

fn serve(request: &Request) -> Result<Value, Error> {
    let (runner, stdin) = (request.runners()?, request.stdin.as_bytes());
    let html = |html: String| json!({ "html": html });
    Ok(match &request.tool {
        Tool::Names => {
            let pass = |pass: &Pass| json!({ "name": pass.name(), "summary": pass.summary() });
            json!({ "names": repl::provided_names(), "passes": Pass::ALL.iter().map(pass).collect::<Value>() })
        }
        Tool::Check => check(request),
        Tool::Describe { name, line, column } => {
            // The names of the prelude mean the same while the program has a mistake.
            let program =
                request.library(request.level.min(Level::Strict)).or_else(|_| Program::compile("0"))?;
            json!({ "text": explain::variable_at(&program, *line, *column).or_else(|| repl::describe(&program, name)) })
        }
        Tool::Run => {
            let program = request.program(request.level)?;
            let runner = runner(&program).stdin(stdin).trace_to(Stream::new("trace", request.max_output));
            let result = runner.run_to(Stream::new("output", request.max_output));
            let counters = result.as_ref().map_or_else(Error::counters, |it| *it);
            json!({
                "counters": figures::as_json(Variant::of(&program), &counters),
                "remarks": program.warnings().iter().map(|it| it.render(false)).collect::<String>(),
                "error": result.err().as_ref().map(as_json),
            })
        }
        Tool::Counters => {
            let program = request.program(Level::None)?;
            let (runs, quiet) = (runner(&program), &|_: &str, _| Box::new(|_: &_| {}) as _);
            let all = Comparison::of(
                String::new(),
                &program,
                Varied::default(),
                runs,
                &mut Replay::new(stdin),
                quiet,
            )?;
            html(report::counters(&program, &all, &runner, stdin)?)
        }
        Tool::Steps => {
            let program = request.lazy_program(Level::None)?;
            html(evaluation::pane(&program, &runner, stdin, &Default::default(), SHOWN_STEPS)?.0)
        }
        Tool::Machine => html(report::stepper::section(&request.lazy_program(Level::None)?, &runner, stdin)?),
        Tool::Heap => {
            let program = request.lazy_program(request.level)?;
            let (findings, _) = heap::examine(&program, runner(&program).stdin(stdin))?;
            html(report::heap::section(&program, &findings))
        }
        Tool::Code if request.level == Level::Full => {
            json!({ "text": optimize::text(&request.lazy_program(Level::None)?, None, None)? })
        }
        Tool::Code => json!({ "text": request.program(request.level)?.to_bare_text() }),
        Tool::Savings => {
            let program = request.lazy_program(Level::Full)?;
            let both =
                Comparison::with_all_passes(&program, runner(&program).measure_residency(true), stdin)?;
            html(tables::levels_table(&both.rows()).html())
        }
    })
}

fn check(request: &Request) -> Value {
    let names: Vec<_> = request.inputs.keys().map(String::as_str).collect();
    let found = request.library(Level::None).and_then(|program| {
        let mut found = mistakes::as_json(&mistakes::all(&program, &names)?);
        found["inputs"] = json!(program.inputs());
        Ok(found)
    });
    found.unwrap_or_else(|error| mistakes::refusal_as_json(&error))
}
