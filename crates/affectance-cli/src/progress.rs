//! Progress bars. They are drawn on standard error, and only if that is a terminal.

use std::ops::ControlFlow;
use std::time::Duration;

use affectance::Monitor;
use indicatif::{ProgressBar, ProgressStyle};

fn style(template: &str) -> ProgressStyle {
    ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar())
}

/// Shows a spinner while `work` is under way, and a bar once it reports to its monitor.
pub fn during<T>(what: &'static str, work: impl FnOnce(Monitor) -> T) -> T {
    let bar = ProgressBar::new_spinner()
        .with_style(style("{spinner} {msg} ({elapsed})"))
        .with_message(what);
    if bar.is_hidden() {
        return work(Monitor::default());
    }
    bar.enable_steady_tick(Duration::from_millis(120));
    let shown = bar.clone();
    let result = work(Monitor::new(move |progress| {
        if let Some(progress) = progress {
            if shown.length() != Some(progress.total) || shown.message() != progress.stage {
                shown.set_style(style("{msg} {wide_bar} {percent}% ({eta} left)"));
                shown.set_message(progress.stage);
                shown.set_length(progress.total);
                shown.reset();
            }
            shown.set_position(progress.done);
        }
        ControlFlow::Continue(())
    }));
    bar.finish_and_clear();
    result
}
