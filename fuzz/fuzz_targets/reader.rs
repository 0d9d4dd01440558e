//! Any bytes, as a file: they give a program that can be written and read back, or an error that can be shown.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    match kvm::Compiler::new().load(bytes) {
        Ok(program) => {
            program.warnings().iter().for_each(|warning| drop(warning.render(false)));
            kvm::Program::compile(&program.to_text()).expect("its text reads back");
        }
        Err(error) => drop(error.render(false)),
    }
});
