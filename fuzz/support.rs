//! What the fuzz targets share.

use kvm::{Compiler, Engine, Error, Level, Outcome, Program};

/// The program in a binary file with this payload. The header is made to fit, or no change would get past
/// the checksum.
pub fn from_payload(payload: &[u8]) -> Option<Program> {
    let fields =
        [kvm_bytecode::FORMAT_VERSION, payload.len() as u32, crc32fast::hash(payload)].map(u32::to_le_bytes);
    Compiler::new().load(&[b"\x89KVM\r\n\x1a\n", fields.as_flattened(), payload].concat()).ok()
}

/// Runs under small limits, with 3 for every input. At `full` both engines run, and must agree.
pub fn run(program: &Program, stress: bool) -> Result<Outcome, Error> {
    let seen = |result: &Result<Outcome, Error>| match result {
        Ok(Outcome { output, counters: it, .. }) => {
            format!("{output} {:?}", [it.checks, it.updates, it.markers, it.steps])
        }
        Err(error) => format!("{} {}", error.output(), error.render(false)),
    };
    let result = run_by(Engine::Native, program, stress);
    let native = seen(&result);
    if program.level() == Level::Full {
        assert_eq!(native, seen(&run_by(Engine::Interpreter, program, stress)));
    }
    result
}

fn run_by(engine: Engine, program: &Program, stress: bool) -> Result<Outcome, Error> {
    let runner = program
        .runner()
        .engine(engine)
        .max_heap(256 << 10)
        .max_steps(if stress { 300 } else { 20_000 })
        .stress_collector(stress);
    let runner = program.inputs().into_iter().fold(runner, |runner, name| runner.set(name, 3));
    runner.stdin(&b"one\ntwo\n"[..]).trace_to(std::io::sink()).run()
}
