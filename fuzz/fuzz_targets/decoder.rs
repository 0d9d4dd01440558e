//! Any payload: what the decoder and the verifier accept can be written in both forms and read back.
#![no_main]

libfuzzer_sys::fuzz_target!(|payload: &[u8]| {
    let Some(program) = kvm_fuzz::from_payload(payload) else { return };
    let binary = program.to_binary();
    assert_eq!(kvm::Compiler::new().load(&binary).expect("its binary form reads back").to_binary(), binary);
    kvm::Program::compile(&program.to_text()).expect("its text reads back");
});
