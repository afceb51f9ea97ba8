//! Progress bars. They are drawn on standard error, and only if that is a terminal.

use std::time::Duration;

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

fn start(bar: ProgressBar, template: &str, what: &'static str) -> ProgressBar {
    let style =
        ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar());
    let bar = bar.with_style(style).with_message(what).with_finish(ProgressFinish::AndClear);
    if !bar.is_hidden() {
        bar.enable_steady_tick(Duration::from_millis(120));
    }
    bar
}

/// A bar of `steps` steps, which goes away when it is dropped.
pub fn bar(what: &'static str, steps: u64) -> ProgressBar {
    start(ProgressBar::new(steps), "{msg} {wide_bar} {percent}% ({eta} left)", what)
}

/// Shows that `work`, whose length is unknown, is under way.
pub fn during<T>(what: &'static str, work: impl FnOnce() -> T) -> T {
    let _spinner = start(ProgressBar::new_spinner(), "{spinner} {msg} ({elapsed})", what);
    work()
}
