//! Long work, off the interpreter.

use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::sync::{Arc, Mutex, PoisonError};
use std::thread;
use std::time::Duration;

use affectance::Monitor;
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;

use crate::failure::raised;

const SIGNALS_EVERY: Duration = Duration::from_millis(50);
/// That of a program's main thread.
const STACK_BYTES: usize = 8 << 20;

/// What ends a piece of work early: Ctrl-C, or an exception in the user's code that the work calls.
#[derive(Clone, Default)]
pub struct Stop {
    is_set: Arc<AtomicBool>,
    exception: Arc<Mutex<Option<PyErr>>>,
}

impl Stop {
    /// Calls Python from any thread. `None` if that raises, or the work is stopping already.
    pub fn call<T>(&self, call: impl FnOnce(Python<'_>) -> PyResult<T>) -> Option<T> {
        let attached = |py: Python<'_>| (!self.is_set.load(Ordering::Relaxed)).then(|| call(py));
        let fail = |exception: PyErr| {
            self.exception.lock().unwrap_or_else(PoisonError::into_inner).get_or_insert(exception);
            self.is_set.store(true, Ordering::Relaxed);
        };
        Python::try_attach(attached)??.map_err(fail).ok()
    }

    /// [`interruptible`] work that may [`call`](Self::call) Python. The first exception there is its result.
    pub fn run<T: Send + 'static>(
        &self,
        py: Python<'_>,
        work: impl FnOnce(Monitor) -> affectance::Result<T> + Send + 'static,
    ) -> PyResult<T> {
        let result = off_the_interpreter(py, &self.is_set, work);
        self.exception.lock().unwrap_or_else(PoisonError::into_inner).take().map_or(result, Err)
    }
}

/// Runs `work` on other threads, while this one waits without the GIL. Ctrl-C raises at once, and the work
/// ends when it next asks its monitor.
pub fn interruptible<T: Send + 'static>(
    py: Python<'_>,
    work: impl FnOnce(Monitor) -> affectance::Result<T> + Send + 'static,
) -> PyResult<T> {
    Stop::default().run(py, work)
}

fn off_the_interpreter<T: Send + 'static>(
    py: Python<'_>,
    stop: &Arc<AtomicBool>,
    work: impl FnOnce(Monitor) -> affectance::Result<T> + Send + 'static,
) -> PyResult<T> {
    let is_stopped = Arc::clone(stop);
    let monitor = Monitor::new(move |_| match is_stopped.load(Ordering::Relaxed) {
        true => ControlFlow::Break(()),
        false => ControlFlow::Continue(()),
    });
    // A pool for each call, since the threads of a lasting one would be missing after `multiprocessing` forks.
    let pool = rayon::ThreadPoolBuilder::new().stack_size(STACK_BYTES).build();
    let pool = pool.map_err(|cause| PyRuntimeError::new_err(cause.to_string()))?;
    let (sender, mut receiver) = channel();
    thread::Builder::new().spawn(move || sender.send(pool.install(|| work(monitor))))?;
    loop {
        let waiting = &mut receiver;
        match py.detach(move || waiting.recv_timeout(SIGNALS_EVERY)) {
            Ok(result) => return result.map_err(raised),
            Err(RecvTimeoutError::Timeout) => {
                py.check_signals().inspect_err(|_| stop.store(true, Ordering::Relaxed))?;
            }
            Err(RecvTimeoutError::Disconnected) => {
                return Err(PyRuntimeError::new_err("affectance panicked: please report this"));
            }
        }
    }
}
