//! The networks of a sweep, each with its sources.

use std::path::Path;

use affectance_model::{NodeId, seeded_rng};
use affectance_topology::{Family, spreadsheet_text};
use rand::Rng;

use super::config::{Config, NetworkEntry, distinct};
use super::tables::Provenance;
use crate::commands::generate;
use crate::error::{Error, Result};
use crate::input::{FileFlags, Input, NetworkFile};
use crate::planning::choose_sources;

pub struct Subject {
    pub label: String,
    pub family: Option<Family>,
    pub input: Input,
    pub sources: Vec<NodeId>,
    /// Seeds the network, its sources and its schedules, as `--seed` does.
    pub seed: u64,
    degree: Option<f64>,
}

impl Subject {
    /// A fingerprint, so that a sweep notices when a file has changed under it.
    pub fn digest(&self) -> Result<String> {
        let text = serde_json::to_string(&self.input.network)
            .map_err(|cause| Error::within(&self.label, cause))?;
        Ok(format!("{:016x}", seeded_rng(0, &text).next_u64()))
    }

    pub fn provenance(&self, config: &Config, repetition: u64, run_seed: u64) -> Provenance {
        let (network, graph) = (&self.input.network, self.input.graph());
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
            tree: config.planning.tree,
            contention: config.planning.contention,
            effort: config.planning.effort,
            headroom: config.planning.headroom,
        }
    }
}

pub fn load(config: &Config, base: &Path) -> Result<Vec<Subject>> {
    let mut subjects = Vec::new();
    for (number, entry) in (1..).zip(&config.networks) {
        subjects.extend(
            expand(entry, config.seed(), base)
                .map_err(|cause| Error::within(format!("network {number}"), cause))?,
        );
    }
    distinct(
        "networks (tell two alike apart with `name`)",
        subjects.iter().map(|it| &it.label).collect(),
    )?;
    Ok(subjects)
}

/// One subject for each size and seed of `entry`.
fn expand(entry: &NetworkEntry, default_seed: u64, base: &Path) -> Result<Vec<Subject>> {
    let seeds = entry.seeds.as_ref().map_or(Ok(vec![default_seed]), |it| it.counts("seeds"))?;
    let names: Vec<String> = entry.sources.iter().map(ToString::to_string).collect();
    let subject = |stem: String, family: Option<Family>, input: Input, seed: u64| {
        let label = if seeds.len() > 1 { format!("{stem}-seed-{seed}") } else { stem };
        let sources = choose_sources(&input, &names, seed)?;
        Ok(Subject {
            label: spreadsheet_text(&label).into_owned(),
            family,
            input,
            sources,
            seed,
            degree: entry.degree,
        })
    };
    match (&entry.file, &entry.family, &entry.nodes) {
        (Some(path), None, None) if entry.degree.is_none() => {
            let input = NetworkFile { network: base.join(path), model: entry.model.clone(), flags: entry.flags.clone() }.load()?;
            let stem = entry.name.clone().unwrap_or_else(|| path.display().to_string());
            seeds.iter().map(|&seed| subject(stem.clone(), None, input.clone(), seed)).collect()
        }
        (None, Some(name), Some(sizes)) if entry.flags == FileFlags::default() => {
            let (family, sizes) = (name.parse::<Family>()?, sizes.counts("nodes")?);
let name = entry.name.clone().unwrap_or_else(|| family.to_string());
            let generated = |(&nodes, &seed): (&u64, &u64)| {
                let network = generate::network(family, nodes, entry.degree, &entry.model, seed)?;
                subject(format!("{name}-{nodes}"), Some(family), Input { network, by_range: false }, seed)
            };
            sizes.iter().flat_map(|nodes| seeds.iter().map(move |seed| (nodes, seed))).map(generated).collect()
        }
        _ => Err(Error::Input("give either `file` with the keys for reading it, or `family` and `nodes` with maybe `degree`".into())),
    }
}
