//! Received powers, averaged by pair, and the gain network that they give.

use std::collections::HashMap;

use affectance_model::{Direction, Gains, Link, Links, ModelKind, Network, NodeId, limits};

use super::draft::Draft;
use super::{Format, Loaded, Notes, ReadOptions};
use crate::{Error, ModelOptions};

const NOISE_DBM: f64 = -100.0;

#[derive(Debug, Clone, Copy, Default)]
struct Mean {
    sum: f64,
    count: usize,
}

impl Mean {
    fn add(&mut self, value: f64) {
        *self = Self { sum: self.sum + value, count: self.count + 1 };
    }

    fn get(self) -> Option<f64> {
        (self.count > 0).then(|| self.sum / self.count as f64)
    }
}

#[derive(Default)]
pub(super) struct Measurements {
    draft: Draft,
    dbm: HashMap<Link, Mean>,
    /// By names, since a pair's first rows may have no signal and so no nodes yet.
    pdr: HashMap<(String, String), Mean>,
    noise: HashMap<NodeId, f64>,
    silent_rows: usize,
}

impl Measurements {
    /// One row. `None` is no signal.
    pub(super) fn add(&mut self, from: &str, to: &str, dbm: Option<f64>) -> Result<(), Error> {
        let Some(dbm) = dbm else {
            self.silent_rows += 1;
            return self.draft.mention(from).and_then(|()| self.draft.mention(to));
        };
        if let Some(pair) = self.draft.pair(from, to)? {
            self.dbm.entry(pair).or_default().add(dbm);
        }
        Ok(limits::check("measured pairs", self.dbm.len() as u64, limits::INTERFERENCE_PAIRS)?)
    }

    pub(super) fn add_pdr(&mut self, from: &str, to: &str, pdr: f64) {
        let [from, to] = [from, to].map(|name| super::draft::canonical(name).into_owned());
        self.pdr.entry((from, to)).or_default().add(pdr);
    }

    pub(super) fn set_noise(&mut self, name: &str, dbm: f64) -> Result<(), Error> {
        self.noise.insert(self.draft.node(name)?, dbm);
        Ok(())
    }

    pub(super) fn finish(
        self,
        format: Format,
        options: &ReadOptions,
        notes: &mut Notes,
    ) -> Result<Loaded, Error> {
        if self.dbm.is_empty() {
            let advice = "to use the rows as plain links, give --format edges";
            return Err(Error::Unreadable(format!(
                "no row of this {} has a signal between two nodes: {advice}",
                format.description()
            )));
        }
        notes.add("rows without a signal", self.silent_rows);
        notes.add(
            "repeated measurements averaged in",
            self.dbm.values().map(|it| it.count - 1).sum(),
        );
        let graph = self.draft.into_graph(Some(Direction::Directed), notes)?;
        let (beta_db, noise_dbm) =
            (options.model.beta_db(), options.noise_dbm.unwrap_or(NOISE_DBM));
        let mut gains = Gains::new(beta_db, noise_dbm);
        for (&pair, dbm) in self.dbm.iter().filter_map(|(pair, mean)| Some((pair, mean.get()?))) {
            gains.add_received(pair, dbm);
            if options.direction == Some(Direction::Undirected)
                && !self.dbm.contains_key(&pair.reversed())
            {
                gains.add_received(pair.reversed(), dbm);
            }
        }
        let mut words = format!("beta {beta_db} dB, noise {noise_dbm} dBm");
        if options.noise_dbm.is_none() && !self.noise.is_empty() {
            self.noise.iter().for_each(|(&node, &dbm)| gains.set_noise(node, dbm));
            words = format!("beta {beta_db} dB, the file's own noise");
            notes.add(
                "nodes with no noise of their own, taken as -100 dBm",
                graph.node_count() - self.noise.len(),
            );
        }
        if !matches!(format, Format::Rssi | Format::K7) {
            words += &format!(", sent at {} dBm", options.tx_dbm.unwrap_or(0.0));
        }

        let mut network = Network::gain(graph, gains.clone(), Links::Audible)?;
        if let Some(least) = options.min_pdr.filter(|&it| it != 0.0) {
            if !(0.0..=1.0).contains(&least) || self.pdr.is_empty() {
                return Err(Error::Options(
                    "--min-pdr takes a number from 0 to 1, and needs a column of delivery ratios"
                        .into(),
                ));
            }
            let graph = network.graph();
            let pdr = |it: Link| {
                self.pdr
                    .get(&(graph.name(it.sender()).into(), graph.name(it.receiver()).into()))?
                    .get()
            };
            let kept: Vec<Link> = graph
                .links()
                .filter(|&it| pdr(it).is_none_or(|mean| mean >= least - 1e-9))
                .collect();
            notes.add(
                "links below --min-pdr that now only interfere",
                graph.link_count() - kept.len(),
            );
            network =
                Network::gain(graph.with_links(Direction::Directed, &kept)?, gains, Links::Listed)?;
        }
        if options.model.kind_or(ModelKind::Gain) == ModelKind::Gain {
            return Ok(Loaded::new(format, (network, format!("gain model, {words}"))));
        }
        let (network, model) = ModelOptions { range: None, ..options.model }
            .apply(network.graph().clone(), ModelKind::Radio)?;
        Ok(Loaded::new(format, (network, format!("{model} on the links heard at {words}"))))
    }
}
