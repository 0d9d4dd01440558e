//! The memory that native code lies in, and the way into it.
#![allow(unsafe_code)]

use dynasmrt::cache_control::{prepare_for_execution, synchronize_icache};
use memmap2::{Mmap, MmapMut};

use crate::base::selection::Selection;
use crate::machines::register::cpu::{Context, Exit, Target};
use crate::machines::register::program::Executable;
use crate::runtime::EngineKind;

/// The tables that native code has [`search`](super::services::search) look through.
pub type Selections = Vec<std::sync::Arc<Selection<u32>>>;

/// It is never writable and executable at once, and is unmapped when it is dropped.
pub struct Native {
    code: Mmap,
    entry: u32,
    _selections: Selections,
}

impl Native {
    /// The bytes must be the assembler's, with the routine that enters them at the offset.
    pub fn new(bytes: &[u8], entry: u32, selections: Selections) -> Option<Native> {
        let mut writable = MmapMut::map_anon(bytes.len()).ok()?;
        writable.copy_from_slice(bytes);
        let code = writable.make_exec().ok()?;
        // On AArch64 the instruction cache may still hold what was at these addresses before.
        synchronize_icache(&code);
        Some(Native { code, entry, _selections: selections })
    }
}

impl Executable for Native {
    fn kind(&self) -> EngineKind {
        EngineKind::Native
    }

    fn start(&self) -> Target {
        self.code.as_ptr().expose_provenance();
        Target(self.code.as_ptr().cast())
    }

    fn run(&self, context: &mut Context) -> Exit {
        // Another thread may have written the code, and this core may have fetched ahead.
        prepare_for_execution(&self.code);
        // SAFETY: the routine at `entry` has this signature, and keeps the registers that the convention asks it to.
        // The saved program counter is a site of this code, and the invariants of `cpu` hold of the rest.
        let exit = unsafe {
            let entry: *const u8 = self.code.as_ptr().add(self.entry as usize);
            std::mem::transmute::<*const u8, extern "C" fn(&mut Context) -> Exit>(entry)(context)
        };
        super::services::resume_panic();
        exit
    }
}
