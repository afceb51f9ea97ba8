//! The command line, run as a user runs it.

mod bad_input;
mod commands;
mod exporting;
mod flooding;
#[cfg(target_os = "linux")]
mod limits;
mod losses;
mod lossy_runs;
// Elsewhere the last digit of a logarithm may lead to another plan.
#[cfg(target_os = "linux")]
mod manual;
mod real_files;
mod relays;
mod released;
mod repairing;
mod sweeps;
mod true_figures;

use std::fs;
use std::path::PathBuf;
use std::process::{Command, Output};

use serde_json::Value;
use tempfile::TempDir;

const BINARY: &str = env!("CARGO_BIN_EXE_affectance");

/// An empty folder to run commands in.
struct Desk(TempDir);

impl Desk {
    fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn write(&self, name: &str, contents: impl AsRef<[u8]>) -> &Self {
        fs::write(self.path(name), contents).unwrap();
        self
    }

    /// Copies the contents of a bundled folder into the folder `to`.
    fn copy(&self, bundled: &str, to: &str) {
        fs::create_dir_all(self.path(to)).unwrap();
        for entry in fs::read_dir(affectance_testkit::fixtures::path(bundled)).unwrap().flatten() {
            let name = entry.file_name().into_string().unwrap();
            if entry.path().is_dir() {
                self.copy(&format!("{bundled}/{name}"), &format!("./{to}/{name}"));
            } else {
                self.write(&format!("./{to}/{name}"), fs::read(entry.path()).unwrap());
            }
        }
    }

    fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    /// `line` is split at spaces. `@name` stands for a bundled file.
    fn command(&self, line: &str) -> Command {
        let mut command = Command::new(BINARY);
        let argument = |word: &str| {
            word.strip_prefix('@').map_or(word.into(), affectance_testkit::fixtures::path)
        };
        command.current_dir(self.0.path()).args(line.split_whitespace().map(argument));
        command
    }

    fn run(&self, line: &str) -> Output {
        self.command(line).output().unwrap()
    }

    #[track_caller]
    fn json(&self, line: &str) -> Value {
        let output = self.run(&format!("{line} --json"));
        assert!(output.status.success(), "{line}: {}", stderr(&output));
        serde_json::from_slice(&output.stdout).unwrap()
    }

    #[track_caller]
    fn refuses(&self, line: &str, causes: &[&str]) {
        assert_refused(&self.run(line), causes);
    }

    /// Schedules, verifies and simulates `network`, a file with its flags, by both methods.
    #[track_caller]
    fn runs_the_whole_way(&self, network: &str) {
        for method in ["labst", "compiled --effort 0.1"] {
            for kind in ["", "--pipeline"] {
                let made = self
                    .json(&format!("schedule {network} --method {method} {kind} -o schedule.json"));
                let checked = self.json(&format!("verify {network} schedule.json"));
                assert!(
                    checked["valid"] == true
                        && number(&checked["length"]) == number(&made["length"]),
                    "{network}"
                );
                assert!(
                    number(&made["lower_bound"])
                        <= number(&made[if kind.is_empty() { "length" } else { "period" }])
                );
            }
            let run = self.json(&format!("simulate {network} --method {method} --slots 2e5 --rate 1 --backlog 5000 --tree least-m"));
            let [injected, delivered, queued, in_flight] =
                ["injected", "delivered", "queued", "in_flight"]
                    .map(|key| run[key].as_u64().unwrap());
            assert!(
                injected == 205_000 && injected == delivered + queued + in_flight && delivered > 0,
                "{network}: {run}"
            );
        }
    }
}

/// Compare figures through this. `Option`s and `Value`s also compare when a key is missing.
#[track_caller]
fn number(value: &Value) -> f64 {
    value.as_f64().unwrap_or_else(|| panic!("{value} is not a number"))
}

fn stderr(output: &Output) -> String {
    String::from_utf8_lossy(&output.stderr).into_owned()
}

#[track_caller]
fn assert_refused(output: &Output, causes: &[&str]) {
    let message = stderr(output);
    assert_eq!((output.status.code(), output.stdout.len()), (Some(2), 0), "{message}");
    assert!(causes.iter().all(|cause| message.contains(cause)), "{causes:?}: {message}");
}
