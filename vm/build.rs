//! Decides whether the register machine has native code, and how its interpreter goes from one instruction to the next.
//!
//! Stable Rust does not promise that a call in tail position is a jump. The compiler makes it one when it
//! optimizes and all arguments are in registers, so only such builds get `threaded_code`. Any other returns
//! to a loop after each instruction, which is slower and cannot grow the native stack.

fn main() {
    let setting = |name| std::env::var(name).unwrap_or_default();
    let is_optimized = matches!(&*setting("OPT_LEVEL"), "2" | "3")
        && std::env::var_os("CARGO_CFG_DEBUG_ASSERTIONS").is_none();
    let has_registers = matches!(
        (&*setting("CARGO_CFG_TARGET_ARCH"), &*setting("CARGO_CFG_TARGET_FAMILY")),
        ("x86_64" | "aarch64", "unix")
    );
    let flags = setting("CARGO_ENCODED_RUSTFLAGS");
    let is_instrumented = ["sanitizer", "instrument", "profile-generate", "opt-level", "fuzzing"]
        .iter()
        .any(|it| flags.contains(it));
    println!("cargo::rerun-if-changed=build.rs");
    println!("cargo::rustc-check-cfg=cfg(threaded_code)");
    println!("cargo::rustc-check-cfg=cfg(native_code)");
    let system = setting("CARGO_CFG_TARGET_OS");
    let is_native_target = setting("CARGO_CFG_TARGET_POINTER_WIDTH") == "64"
        && match &*setting("CARGO_CFG_TARGET_ARCH") {
            // Native code calls Rust as System V does, which is what `extern "C"` means on every Unix but Cygwin.
            "x86_64" => std::env::var_os("CARGO_CFG_UNIX").is_some() && system != "cygwin",
            // Other systems may forbid a program to make code, or to clear the instruction cache in this way.
            "aarch64" => system == "linux" || system == "macos",
            _ => false,
        };
    if is_native_target && std::env::var_os("CARGO_FEATURE_NATIVE").is_some() {
        println!("cargo::rustc-cfg=native_code");
    }
    if is_optimized && has_registers && !is_instrumented {
        println!("cargo::rustc-cfg=threaded_code");
    }
}
