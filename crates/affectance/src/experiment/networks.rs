//! The networks of a sweep, each with its sources.

use std::path::Path;

use affectance_model::{NodeId, seeded_rng};
use affectance_topology::{Family, GenerateOptions, generate, spreadsheet_text};
use bfs_metrics::Layers;
use rand::Rng;

use super::config::{Config, NetworkEntry, distinct};
use super::reading::FileKeys;
use super::tables::Provenance;
use crate::{Error, Input, ReadOptions, Result};

#[derive(Debug)]
pub struct Subject {
    pub label: String,
    pub family: Option<Family>,
    pub input: Input,
    /// The part of a trace that plans do not see, and on which they run.
    pub unseen: Option<Input>,
    pub sources: Vec<NodeId>,
    pub no_relay: Vec<String>,
    pub failures: Vec<(NodeId, u64)>,
    /// Seeds the network, its sources and its schedules, as `--seed` does.
    pub seed: u64,
    degree: Option<f64>,
}

impl Subject {
    /// A fingerprint, so that a sweep notices when a file has changed under it. It has the delivery ratios
    /// only if the sweep can use them.
    pub fn digest(&self, config: &Config) -> Result<String> {
        let mut text = String::new();
        for network in [&self.input].into_iter().chain(&self.unseen).map(Input::network) {
            let used = if config.can_lose() { network.clone() } else { network.lossless() };
            text += &serde_json::to_string(&used).map_err(std::io::Error::from)?;
        }
        Ok(format!("{:016x}", seeded_rng(0, &text).next_u64()))
    }

    pub fn provenance(&self, config: &Config, repetition: u64, run_seed: u64) -> Provenance {
        let (network, graph) = (self.input.network(), self.input.graph());
        let names: Vec<&str> = self.sources.iter().map(|&source| graph.name(source)).collect();
        let hop_decay = network.kind() == affectance_model::ModelKind::HopDecay;
        Provenance {
            repetition,
            seed: config.seed(),
            network_seed: self.seed,
            run_seed,
            links: graph.link_count(),
            degree: self.degree,
            model: network.kind().to_string(),
            degradation_distance: hop_decay.then(|| network.degradation_distance()).flatten(),
            source_count: names.len(),
            sources: spreadsheet_text(&names.join(" ")).into_owned(),
            engine: config.engine,
            measures: config.measures,
            tree: config.tree,
            contention: config.contention,
            effort: config.effort,
            headroom: config.headroom,
        }
    }
}

pub fn load(config: &Config, base: &Path) -> Result<Vec<Subject>> {
    let mut subjects = Vec::new();
    for (number, entry) in (1..).zip(&config.networks) {
        subjects.extend(
            expand(entry, config, base)
                .map_err(|cause| cause.within(format!("network {number}")))?,
        );
    }
    distinct(
        "networks (tell two alike apart with `name`)",
        subjects.iter().map(|subject| &subject.label).collect(),
    )?;
    Ok(subjects)
}

/// One subject for each size and seed of `entry`.
fn expand(entry: &NetworkEntry, config: &Config, base: &Path) -> Result<Vec<Subject>> {
    const SHAPES: &str = "give either `file` with the keys for reading it, or `family` and `nodes` with maybe `degree`";
    let seeds =
        entry.seeds.as_ref().map_or(Ok(vec![config.seed()]), |seeds| seeds.counts("seeds"))?;
    let names: Vec<String> = entry.sources.iter().map(ToString::to_string).collect();
    let subject = |stem: String, family: Option<Family>, input: Input, seed: u64| {
        let label = if seeds.len() > 1 { format!("{stem}-seed-{seed}") } else { stem };
        let sources = input.sources(&names, seed)?;
        // Checked for all networks now, since a shard plans only its own.
        let planned_for = config.planning().with_margins(input.network())?;
        for &source in &sources {
            Layers::new(planned_for.graph(), source).map_err(|cause| input.explain(cause))?;
        }
        let label = spreadsheet_text(&label).into_owned();
        let failures = entry.fail.iter().map(|text| input.failure(text)).collect::<Result<_>>()?;
        Ok(Subject {
            label,
            family,
            input,
            unseen: None,
            no_relay: entry.no_relay.iter().map(ToString::to_string).collect(),
            sources,
            failures,
            seed,
            degree: entry.degree,
        })
    };
    match (&entry.file, &entry.family, &entry.nodes) {
        (Some(path), None, None) if entry.degree.is_none() => {
            let excluded: Vec<String> =
                entry.flags.exclude.iter().map(ToString::to_string).collect();
            let read =
                |options: &ReadOptions| Input::read_without(base.join(path), options, &excluded);
            let (mut seen, mut unseen) = (entry.flags.options(&entry.model)?, None);
            if let Some(time) = &entry.unseen_from {
                let (mut later, time) = (seen, Some(time.to_string().parse()?));
                (seen.until, later.since) = (time, time);
                unseen = Some(read(&later)?);
            }
            let (input, stem) =
                (read(&seen)?, entry.name.clone().unwrap_or_else(|| path.display().to_string()));
            let seeded = |&seed: &u64| {
                Ok(Subject {
                    unseen: unseen.clone(),
                    ..subject(stem.clone(), None, input.clone(), seed)?
                })
            };
            seeds.iter().map(seeded).collect()
        }
        (None, Some(name), Some(sizes))
            if entry.flags == FileKeys::default() && entry.unseen_from.is_none() =>
        {
            let (family, sizes) = (name.parse::<Family>()?, sizes.counts("nodes")?);
            let name = entry.name.clone().unwrap_or_else(|| family.to_string());
            let generated = |(&nodes, &seed): (&u64, &u64)| {
                let mut options = GenerateOptions::default();
                (options.seed, options.degree, options.model) =
                    (seed, entry.degree, entry.model.options()?);
                let network =
                    generate(family, usize::try_from(nodes).unwrap_or(usize::MAX), &options)?;
                subject(format!("{name}-{nodes}"), Some(family), network.into(), seed)
            };
            let combinations =
                sizes.iter().flat_map(|nodes| seeds.iter().map(move |seed| (nodes, seed)));
            combinations.map(generated).collect()
        }
        _ => Err(Error::Options(SHAPES.into())),
    }
}
