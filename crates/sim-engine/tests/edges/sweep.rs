//! A sweep's folder survives kills, and tells sweeps and shards apart.

use std::fs;
use std::sync::atomic::{AtomicUsize, Ordering};

use sim_engine::sweep::{Error, Shard, Sweep};

/// Runs a shard, and counts the jobs that it had to do.
fn run(sweep: &Sweep, shard: &str) -> usize {
    let done = AtomicUsize::new(0);
    let job = |job: usize| {
        done.fetch_add(1, Ordering::Relaxed);
        Ok::<_, Error>(job as f64 / 7.0)
    };
    sweep.claim(shard.parse().unwrap()).unwrap().run(job).unwrap();
    done.into_inner()
}

#[test]
fn a_kill_at_any_byte_loses_and_doubles_nothing() {
    let folder = tempfile::tempdir().unwrap();
    let sweep = Sweep::create(folder.path(), &"sevenths", 4).unwrap();
    run(&sweep, "1/1");
    let journal = folder.path().join("parts/shard-1-of-1.jsonl");
    let whole = fs::read(&journal).unwrap();
    for cut in 0..=whole.len() {
        fs::write(&journal, &whole[..cut]).unwrap();
        assert_eq!(
            run(&sweep, "1/1"),
            4 - whole[..cut].iter().filter(|&&byte| byte == b'\n').count()
        );
        assert_eq!(sweep.results::<f64>().unwrap(), [0.0, 1.0 / 7.0, 2.0 / 7.0, 3.0 / 7.0]);
    }
}

#[test]
fn missing_shards_are_named_and_any_other_split_can_finish_them() {
    let folder = tempfile::tempdir().unwrap();
    let sweep = Sweep::create(folder.path(), &"sevenths", 10).unwrap();
    assert_eq!(run(&sweep, "1/4") + run(&sweep, "3/4"), 5);
    assert!(sweep.results::<f64>().unwrap_err().to_string().ends_with("shards: 2/4, 4/4"));
    assert_eq!(run(&sweep, "1/1"), 5);
    assert_eq!(sweep.results::<f64>().unwrap().len(), 10);
}

#[test]
fn other_configurations_running_shards_and_damage_are_refused() {
    let folder = tempfile::tempdir().unwrap();
    let sweep = Sweep::create(folder.path(), &"one", 3).unwrap();
    assert!(matches!(Sweep::create(folder.path(), &"two", 3), Err(Error::OtherConfiguration(_))));
    let _running = sweep.claim(Shard::default()).unwrap();
    assert!(matches!(sweep.claim(Shard::default()), Err(Error::Busy(_))));
    fs::write(folder.path().join("parts/shard-1-of-2.jsonl"), "{\"job\":0,\"res\n").unwrap();
    assert!(matches!(sweep.results::<f64>(), Err(Error::Damaged { .. })));
    assert!(["0/2", "3/2", "1/0", "2"].iter().all(|bad| bad.parse::<Shard>().is_err()));
}

#[test]
fn a_shard_that_was_copied_from_another_sweep_is_refused() {
    let folders = [(); 2].map(|()| tempfile::tempdir().unwrap());
    let [ours, theirs] =
        [0, 1].map(|index| Sweep::create(folders[index].path(), &index, 4).unwrap());
    run(&ours, "1/2");
    run(&theirs, "2/2");
    let [here, there] =
        folders.each_ref().map(|folder| folder.path().join("parts/shard-2-of-2.jsonl"));
    fs::copy(there, here).unwrap();
    assert!(matches!(ours.results::<f64>(), Err(Error::OtherSweep(_))));
    assert!(matches!(ours.claim(Shard::default()), Err(Error::OtherSweep(_))));
}

#[test]
fn a_result_that_is_not_finite_is_refused_and_its_job_can_run_again() {
    for bad in [f64::NAN, f64::INFINITY, f64::NEG_INFINITY] {
        let folder = tempfile::tempdir().unwrap();
        let sweep = Sweep::create(folder.path(), &"nested", 3).unwrap();
        let run = |second: f64| {
            let job = |job: usize| {
                Ok::<_, Error>((job, vec![Some(if job == 1 { second } else { 0.5 }), None]))
            };
            sweep.claim(Shard::default()).unwrap().run(job)
        };
        assert!(matches!(run(bad), Err(Error::NotFinite(1))));
        run(2.0).unwrap();
        assert_eq!(
            sweep.results::<(usize, Vec<Option<f64>>)>().unwrap()[1],
            (1, vec![Some(2.0), None])
        );
    }
}

#[test]
fn a_sweep_gives_way_only_while_it_has_no_result_and_is_not_running() {
    let folder = tempfile::tempdir().unwrap();
    let start = |name: &str| Sweep::create_or_replace_unused(folder.path(), &name, 3);
    let running = start("one").unwrap().claim(Shard::new(1, 2).unwrap()).unwrap();
    assert!(matches!(start("two"), Err(Error::OtherConfiguration(_))));
    drop(running);
    run(&start("two").unwrap(), "1/3");
    assert!(matches!(start("one"), Err(Error::OtherConfiguration(_))));
}
