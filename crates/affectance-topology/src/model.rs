//! Choosing an interference model for a graph that comes without one.

use affectance_model::{Disk, Graph, Links, ModelKind, Network, Sinr};

use crate::Error;

const BETA_DB: f64 = 3.0;
const PATH_LOSS: f64 = 3.0;

/// The model to give a file or a generated graph. What is `None` takes the default for its kind.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[non_exhaustive]
pub struct ModelOptions {
    /// `--model`: radio, disk, hop-decay or SINR. Measurements have the gain model by default.
    pub kind: Option<ModelKind>,
    /// `--degradation-distance`, for hop-decay, which it implies.
    pub degradation_distance: Option<f64>,
    /// `--range`: with positions, a link is a distance below this, or under the disk model up to it.
    pub range: Option<f64>,
    /// `--path-loss`, for SINR. The default is 3.
    pub path_loss: Option<f64>,
    /// `--beta-db`, for SINR and gain. The default is 3.
    pub beta_db: Option<f64>,
    /// `--interference-range`, for the disk model, which it implies. The default is twice the range.
    pub interference_range: Option<f64>,
    /// `--lock-db`, for SINR and gain: see [`Network::with_lock`].
    pub lock_db: Option<f64>,
    /// `--capture-db`, for SINR and gain with beta below 0 dB: see [`Network::with_capture`]. The default is 6.
    pub capture_db: Option<f64>,
}

impl ModelOptions {
    /// Sets [`kind`](Self::kind) from its name in files.
    ///
    /// # Errors
    /// [`Error::Options`], with the names that there are.
    pub fn set_kind(&mut self, name: &str) -> Result<(), Error> {
        let kinds = [
            ModelKind::Radio,
            ModelKind::Disk,
            ModelKind::HopDecay,
            ModelKind::Sinr,
            ModelKind::Gain,
        ];
        self.kind = Some(crate::error::named("model", &kinds, name)?);
        Ok(())
    }

    /// The model that these options name or imply, if any.
    pub(crate) fn asked_kind(&self) -> Option<ModelKind> {
        self.kind
            .or(self.degradation_distance.map(|_| ModelKind::HopDecay))
            .or(self.interference_range.map(|_| ModelKind::Disk))
    }

    pub(crate) fn kind_or(&self, default: ModelKind) -> ModelKind {
        self.asked_kind().unwrap_or(default)
    }

    pub(crate) fn beta_db(&self) -> f64 {
        self.beta_db.unwrap_or(BETA_DB)
    }

    /// `network` with the capture margin and the lock level, and those in words that go on after the model's.
    pub(crate) fn with_radio(&self, mut network: Network) -> Result<(Network, String), Error> {
        let mut words = String::new();
        if let Some(decibels) = self.capture_db {
            network.capture_db().ok_or_else(|| {
                Error::Options(
                    "--capture-db needs a model with powers, and a beta below 0 dB".into(),
                )
            })?;
            network = network.with_capture(decibels)?;
        }
        words
            .extend(network.capture_db().map(|decibels| format!(", capture margin {decibels} dB")));
        if let Some(decibels) = self.lock_db {
            network = network.with_lock(decibels)?;
            words += &format!(", radios lock at {decibels} dB");
        }
        Ok((network, words))
    }

    /// The network of `graph`, linked anew if there is a range, and the model in words.
    pub(crate) fn apply(
        &self,
        graph: Graph,
        default: ModelKind,
    ) -> Result<(Network, String), Error> {
        let kind = self.kind_or(default);
        let needs = |what: &str| Error::Options(format!("the {kind} model needs {what}"));
        let linked =
            |graph: Graph| self.range.map_or(Ok(graph.clone()), |range| graph.with_range(range));
        let (network, details) = match kind {
            ModelKind::Radio => (Network::radio(linked(graph)?), String::new()),
            ModelKind::HopDecay => {
                let distance =
                    self.degradation_distance.ok_or_else(|| needs("--degradation-distance"))?;
                (
                    Network::hop_decay(linked(graph)?, distance)?,
                    format!(", degradation distance {distance}"),
                )
            }
            ModelKind::Disk => {
                let range = self.range.ok_or_else(|| needs("positions and --range"))?;
                let reach = self.interference_range.unwrap_or(2.0 * range);
                (
                    Network::disk(graph, Disk::new(range, reach)?, Links::Audible)?,
                    format!(", interference range {reach}"),
                )
            }
            ModelKind::Sinr => {
                let (beta_db, path_loss) = (self.beta_db(), self.path_loss.unwrap_or(PATH_LOSS));
                let range = self.range.ok_or_else(|| needs("positions and --range"))?;
                let network = Network::sinr(
                    graph,
                    Sinr::with_range(range, beta_db, path_loss)?,
                    Links::Audible,
                )?;
                (network, format!(", path loss {path_loss}, beta {beta_db} dB"))
            }
            _ => return Err(needs("a file of measurements")),
        };
        let range = self.range.map_or(String::new(), |range| format!(", range {range}"));
        Ok((network, format!("{kind} model{details}{range}")))
    }
}
