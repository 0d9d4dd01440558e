//! Any verified code runs safely, at its own level and every other. Debug assertions check each access.
#![no_main]

libfuzzer_sys::fuzz_target!(|payload: &[u8]| {
    let Some(program) = kvm_fuzz::from_payload(payload) else { return };
    drop(kvm_fuzz::run(&program, true));
    for program in kvm::Level::ALL.iter().filter_map(|&level| program.at_level(level).ok()) {
        drop(kvm_fuzz::run(&program, false));
    }
});
