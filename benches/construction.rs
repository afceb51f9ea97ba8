//! Schedule construction, stage by stage, by model and by size.

use std::time::Duration;

use affectance_benches::{MODELS, Outcome, disk, source};
use affectance_model::Network;
use bfs_metrics::{TreeRule, choose_tree, max_average_affectance, max_path_affectance};
use contention::Pattern;
use criterion::{BenchmarkId, Criterion, SamplingMode};
use labst::Labst;
use schedule_compiler::{Goal, Options, compile};

const SIZES: [usize; 3] = [64, 400, 10_000];

/// A network, and the output of the stages before the one that is timed.
struct Case {
    network: Network,
    labst: Labst,
}

fn stage<T>(criterion: &mut Criterion, name: &str, cases: &[&Case], work: impl Fn(&Case) -> T) {
    let mut group = criterion.benchmark_group(name);
    group.sampling_mode(SamplingMode::Flat);
    for &case in cases {
        let id =
            BenchmarkId::new(case.network.kind().to_string(), case.network.graph().node_count());
        group.bench_function(id, |bencher| bencher.iter(|| work(case)));
    }
    group.finish();
}

fn main() -> Outcome<()> {
    let brief = Criterion::default().sample_size(10).warm_up_time(Duration::from_millis(500));
    let criterion = &mut brief.measurement_time(Duration::from_millis(1500)).configure_from_args();
    let mut cases = Vec::new();
    for (model, nodes) in MODELS.into_iter().flat_map(|model| SIZES.map(|nodes| (model, nodes))) {
        let network = disk(model, nodes)?;
        cases.push(Case { labst: Labst::new(&network, source())?, network });
    }
    let all: Vec<&Case> = cases.iter().collect();
    let tree = |rule: TreeRule| {
        move |case: &Case| choose_tree(&case.network, source(), rule).expect("a tree")
    };
    stage(criterion, "bfs-tree", &all, tree(TreeRule::First));
    stage(criterion, "m", &all, |case| max_path_affectance(&case.network, case.labst.tree()));
    stage(criterion, "exact-k", &all, |case| {
        max_average_affectance(&case.network, case.labst.tree())
    });
    stage(criterion, "tree-search", &all, tree(TreeRule::Search));
    stage(criterion, "ranking", &all, |case| {
        Labst::from_tree(&case.network, case.labst.tree().clone())
    });
    stage(criterion, "labst-schedule", &all, |case| {
        Pattern::new(&case.network, &case.labst, 1)
            .and_then(|case| case.pipeline())
            .expect("a pipeline")
    });
    // On the largest networks one compilation takes seconds, so the radio model stands for all.
    let some: Vec<&Case> = all
        .iter()
        .enumerate()
        .filter(|(index, _)| index % SIZES.len() < 2 || *index == 2)
        .map(|(_, case)| *case)
        .collect();
    for (name, goal) in [("compiled-length", Goal::Length), ("compiled-period", Goal::Period)] {
        stage(criterion, name, &some, |case| {
            compile(&case.network, source(), goal, &Options::default()).expect("a schedule")
        });
    }
    criterion.final_summary();
    Ok(())
}
