//! `bind MODULE FOLDER` does what the command `wasm-bindgen` would. That must be of just the version that the module was built with,
//! which this is, as both share a lock file.

use std::error::Error;

fn main() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<_> = std::env::args().skip(1).collect();
    let [module, folder] = &arguments[..] else { return Err("expected a module and a folder".into()) };
    let mut bindings = wasm_bindgen_cli_support::Bindgen::new();
    bindings.input_path(module).out_name("kvm").web(true)?.typescript(true).omit_default_module_path(true);
    Ok(bindings.remove_name_section(true).remove_producers_section(true).generate(folder)?)
}
