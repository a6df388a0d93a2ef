//! The programs that have been asked for, each compiled once.

use std::sync::Arc;

use zeroplay_import::Result;

use super::compiler::{Compiled, Compiler};
use super::program::{Program, ProgramKey};
use crate::MAX_PROGRAMS;

pub struct Programs {
    /// The most recently used is last.
    known: Vec<(ProgramKey, Compiled<Program>)>,
    pub compiler: Compiler,
}

impl Programs {
    pub fn new(compiler: Compiler) -> Self {
        Self { known: Vec::with_capacity(MAX_PROGRAMS), compiler }
    }

    /// `None` only if it may be deferred, and is still being compiled.
    pub fn get(&mut self, key: ProgramKey, may_defer: bool) -> Result<Option<Arc<Program>>> {
        let mut compiled = match self.known.iter().position(|(known, _)| *known == key) {
            Some(at) => self.known.remove(at).1,
            None => {
                let key = key.clone();
                self.compiler.start(may_defer, move |cache| Program::new(key, cache))?
            }
        };
        let program = self.compiler.finish(&mut compiled, may_defer)?;
        if self.known.len() == MAX_PROGRAMS {
            self.known.remove(0);
        }
        self.known.push((key, compiled));
        Ok(program)
    }
}
