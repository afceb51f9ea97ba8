//! Following long work, and stopping it.

use std::fmt;
use std::ops::ControlFlow;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::sync::Arc;

use crate::Error;

/// How far one stage of some work has come.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Progress {
    /// What is being done, such as `scheduling`.
    pub stage: &'static str,
    /// The steps done.
    pub done: u64,
    /// The most steps that the stage takes. It may end sooner.
    pub total: u64,
}

type Callback = dyn Fn(Option<Progress>) -> ControlFlow<()> + Send + Sync;

/// A callback that long work calls now and then, from any thread. The default has none.
///
/// It changes no result, so all monitors compare equal.
#[derive(Clone, Default)]
pub struct Monitor {
    callback: Option<Arc<Callback>>,
    muted: bool,
}

impl Monitor {
    /// `callback` gets the progress, or `None` when it is only asked whether to go on. Breaking ends
    /// the work with [`Error::Interrupted`].
    pub fn new(
        callback: impl Fn(Option<Progress>) -> ControlFlow<()> + Send + Sync + 'static,
    ) -> Self {
        Self { callback: Some(Arc::new(callback)), muted: false }
    }

    /// A monitor for one of several parts of the work: it can stop the part, and hears no progress.
    #[must_use]
    pub fn muted(&self) -> Self {
        Self { muted: true, ..self.clone() }
    }

    /// Reports progress.
    ///
    /// # Errors
    /// [`Error::Interrupted`].
    pub fn report(&self, stage: &'static str, done: u64, total: u64) -> Result<(), Error> {
        self.call((!self.muted).then_some(Progress { stage, done, total }))
    }

    /// Asks whether to go on.
    ///
    /// # Errors
    /// [`Error::Interrupted`].
    pub fn check(&self) -> Result<(), Error> {
        self.call(None)
    }

    fn call(&self, progress: Option<Progress>) -> Result<(), Error> {
        match &self.callback {
            Some(callback) if callback(progress).is_break() => Err(Error::Interrupted),
            _ => Ok(()),
        }
    }
}

impl fmt::Debug for Monitor {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Monitor")
    }
}

impl PartialEq for Monitor {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl Eq for Monitor {}

// No result depends on the callback's state, so the options that hold a monitor keep these traits.
impl UnwindSafe for Monitor {}
impl RefUnwindSafe for Monitor {}
