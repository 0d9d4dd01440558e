//! Blocks of memory, and ranges of addresses in them.

use std::sync::Arc;

use kvm_platform::Block;

use super::Value;
use super::object::Allocator;
use crate::fault::Failure;

pub const WORD: usize = size_of::<Value>();

const HUGE_PAGE_BYTES: usize = 2 << 20;

/// A range of addresses.
#[derive(Clone, Copy, Default)]
pub struct Region {
    pub start: usize,
    pub bytes: usize,
}

impl Region {
    /// Whether a word, read as an address, lies here. A number may seem to by chance.
    #[inline(always)]
    pub fn holds(self, word: Value) -> bool {
        word.0.wrapping_sub(self.start as u64) < self.bytes as u64
    }

    pub fn first(self) -> *mut Value {
        std::ptr::with_exposed_provenance_mut(self.start)
    }

    pub fn words(self) -> usize {
        self.bytes / WORD
    }

    /// So many words, from an offset in words.
    pub fn part(self, offset: usize, words: usize) -> Region {
        assert!(offset + words <= self.words());
        Region { start: self.start + offset * WORD, bytes: words * WORD }
    }

    pub fn allocator(self) -> Allocator {
        Allocator { top: self.first(), end: self.first().wrapping_add(self.words()) }
    }

    /// The words that an allocator for this region has handed out.
    pub fn used_by(self, allocator: Allocator) -> usize {
        (allocator.top.addr() - self.start) / WORD
    }
}

/// A block, which is returned when this is dropped.
pub struct Space {
    #[cfg_attr(not(target_os = "linux"), expect(dead_code, reason = "it is only kept alive"))]
    block: Block,
    pub region: Region,
}

impl Space {
    pub fn new(words: usize) -> Result<Space, Failure> {
        let mut block = Block::new(words).ok_or(Failure::OutOfMemory)?;
        Ok(Space { region: Space::prepare(&mut block), block })
    }

    fn prepare(block: &mut Block) -> Region {
        let (start, words) = block.words();
        // Faulting in small pages one by one takes longer than the copying that fills them.
        #[cfg(target_os = "linux")]
        if words * WORD >= 2 * HUGE_PAGE_BYTES {
            _ = block.0.advise(memmap2::Advice::HugePage);
        }
        Region { start: start.expose_provenance(), bytes: words * WORD }
    }

    /// Makes it at least so many words, perhaps elsewhere, and keeps the first `kept`. Nothing may point
    /// into it. Where it can, it keeps all its pages, as the system must clear each new one.
    #[allow(unsafe_code)]
    pub fn grow(&mut self, words: usize, kept: usize) -> Result<(), Failure> {
        if words <= self.region.words() {
            return Ok(());
        }
        let unit = if words > HUGE_PAGE_BYTES / WORD { HUGE_PAGE_BYTES } else { WORD };
        let bytes = words.checked_mul(WORD).and_then(|it| it.checked_next_multiple_of(unit));
        let bytes = bytes.ok_or(Failure::OutOfMemory)?;
        #[cfg(target_os = "linux")]
        // SAFETY: the mapping is anonymous, and nothing points into it.
        if unsafe { self.block.0.remap(bytes, memmap2::RemapOptions::new().may_move(true)) }.is_ok() {
            self.region = Space::prepare(&mut self.block);
            return Ok(());
        }
        let larger = Space::new(bytes / WORD)?;
        // SAFETY: both blocks have that many words, and they are different ones.
        unsafe {
            std::ptr::copy_nonoverlapping(
                self.region.first(),
                larger.region.first(),
                kept.min(self.region.words()),
            )
        };
        *self = larger;
        Ok(())
    }
}

/// Objects that a loader makes once and all machines share. They never change or move, and point only
/// to each other, so the collector ignores them.
#[derive(Default)]
pub struct StaticArea {
    spaces: Vec<Arc<Space>>,
    /// The words taken of the last space.
    used: usize,
}

impl StaticArea {
    /// What keeps the objects in place after the area is dropped.
    pub fn spaces(&self) -> &[Arc<Space>] {
        &self.spaces
    }

    /// Lets `build` allocate up to so many words.
    pub fn allocate(
        &mut self,
        words: usize,
        build: impl FnOnce(&mut Allocator) -> Value,
    ) -> Result<Value, Failure> {
        const SPACE_WORDS: usize = 8 << 10;
        if self.spaces.last().is_none_or(|space| self.used + words > space.region.words()) {
            self.spaces.push(Arc::new(Space::new(words.max(SPACE_WORDS))?));
            self.used = 0;
        }
        let region = self.spaces[self.spaces.len() - 1].region.part(self.used, words);
        let mut allocator = region.allocator();
        let value = build(&mut allocator);
        self.used += region.used_by(allocator);
        Ok(value)
    }
}
