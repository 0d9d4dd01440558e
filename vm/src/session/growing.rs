//! A machine that takes on more code and keeps its heap, as an interactive session needs.
//!
//! All the code is joined and loaded again. The loaders place one unit after another, and each unit's code depends on
//! nothing else, so what the heap names stays at the same offsets. That is checked before the heap is taken over.

use std::sync::Arc;

use kvm_bytecode::{Code, Level, Units, Verified};

use super::loaded::{Executable, Loaded};
use super::{Session, View};
use crate::base::names::Names;
use crate::fault::{Failure, Fault};
use crate::heap::{Kind, Root, Roots, Space};
use crate::runtime::Settings;
use crate::runtime::console::Console;
use crate::runtime::counters::Counter;
use crate::runtime::held::Key;

/// A session that always counts, and the units of code that it has been given.
pub struct Growing {
    units: Units,
    settings: Settings,
    running: Option<Running>,
}

struct Running {
    session: Session,
    module: Arc<Verified>,
    /// Where the code of the units is.
    layout: Vec<(u64, Code)>,
    /// The constants of every load so far, which the heap may point to.
    constants: Vec<Arc<Space>>,
}

impl Growing {
    /// A machine with no code.
    pub fn new(level: Level, settings: &Settings) -> Growing {
        Growing {
            units: Units::new(level),
            settings: Settings { count: true, ..settings.clone() },
            running: None,
        }
    }

    /// The machine and all its code, once it has some.
    pub fn session(&mut self) -> Option<(&mut Session, &Verified)> {
        self.running.as_mut().map(|it| (&mut it.session, &*it.module))
    }

    /// Adds a module of its level whose root is a closed lambda, and gives that function. After a failure the heap is lost.
    pub fn add(&mut self, unit: &Verified, console: &mut Console) -> Result<Key, Fault> {
        let before = self.running.take();
        self.units.add(unit);
        let module = Arc::new(self.units.joined().map_err(|error| Failure::said(error.message))?);
        let code = Loaded::new(module.clone()).executable(true, self.settings.engine)?.clone();
        let (engine, mut layout) =
            (code.machine(module.clone(), Counter::<false>::default())?, code.layout());
        let (session, mut constants) = match before {
            None => (Session::of(module.clone(), &code, engine, &self.settings)?, Vec::new()),
            Some(Running { mut session, layout: old, constants, .. }) => {
                // This freezes what an earlier run has left.
                session.operate(|_, _| Ok::<_, Failure>(()))?;
                if !layout.starts_with(&old) || !session.can_take(&code) {
                    return Err(Failure::said("the heap does not suit the new code").into());
                }
                session.runtime.names = code.constants().names.clone();
                session.runtime.heap.set_selectors(code.constants().selectors.clone());
                (session.engine, session.module) = (engine, module.clone());
                (session, constants)
            }
        };
        constants.extend_from_slice(code.constants().area.spaces());
        layout.retain(|&(_, code)| self.units.has(code));
        let session = &mut self.running.insert(Running { session, module, layout, constants }).session;

        session.renew_steps(None);
        let start = session.start(&[])?;
        let chain = session.apply(&[start], console)?;
        let View::Data(_, fields) = session.view(chain, console)? else {
            unreachable!("the units are a chain")
        };
        [start, chain, fields[1]].into_iter().for_each(|key| session.release(key));
        session.renew_steps(self.settings.max_steps);
        Ok(fields[0])
    }
}

impl Session {
    /// Whether the new code has the same engine and names, and names no symbol that the heap has made for itself.
    fn can_take(&mut self, code: &Executable) -> bool {
        let (old, new): (&Names, _) = (&self.runtime.names, &code.constants().names);
        let (mut walk, mut has_clash) = (self.runtime.heap.walk(), false);
        self.runtime.held.list(&mut |root| {
            let Root::Value { value, .. } = root else { return };
            walk.all_from(value, &mut |object| {
                has_clash |= object.descriptor().is(Kind::NEW_SYMBOL)
                    && old.with_name(object, |name| new.symbol(name).is_some()) == Some(true);
            });
        });
        !has_clash && new.extends(old) && code.engine() == self.runtime.engine
    }
}
