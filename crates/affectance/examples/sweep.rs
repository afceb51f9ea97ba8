//! A sweep over methods and rates, with a confidence interval for each combination.
#![allow(clippy::print_stdout, reason = "an example shows its results")]

use std::path::Path;

use affectance::Monitor;
use affectance::experiment::{Experiment, merge};
use affectance::model::DEFAULT_SEED;
use affectance::sim_engine::Estimate;
use affectance::sim_engine::sweep::Shard;

const CONFIGURATION: &str = r#"
methods = ["labst", "compiled"]
rates = [0.02, 0.2]
repetitions = 5
slots = 1e5

[[networks]]
family = "disk"
nodes = 24
"#;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let folder = tempfile::tempdir()?;
    let experiment = Experiment::parse(CONFIGURATION, Path::new("."), DEFAULT_SEED)?;
    // Each shard could run on a machine of its own.
    for number in 1..=2 {
        experiment.run(folder.path(), Shard::new(number, 2)?, &Monitor::default())?;
    }

    let runs = merge(folder.path())?;
    assert_eq!(runs.len(), 2 * 2 * 5);
    for repetitions in runs.chunks(5) {
        let samples: Vec<f64> = repetitions.iter().map(|run| run.counts().throughput()).collect();
        let estimate = Estimate::of(&samples).ok_or("no runs")?;
        let (run, width) = (&repetitions[0], estimate.half_width().unwrap_or(0.0));
        println!(
            "{} at rate {}: {:.4} ± {width:.4} packets a slot",
            run.method(),
            run.rate(),
            estimate.mean()
        );
    }
    Ok(())
}
