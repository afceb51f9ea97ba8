//! A network with the account of its reading, and what would connect it.

use affectance_model::{Direction, Link, Network};

use super::{Format, Notes};
use crate::{Error, components, connecting_range};

/// A network, and an account of how it was read.
#[derive(Debug, Clone)]
pub struct Loaded {
    pub(super) network: Network,
    pub(super) format: Format,
    pub(super) assumptions: String,
    pub(super) notes: Vec<String>,
    pub(super) warnings: Vec<String>,
    /// Whether `--range` decides the links.
    pub(super) by_range: bool,
    /// If `--undirected` would add the reverse of each link: the reverses that it would leave out, in order.
    pub(super) refuted: Option<Vec<Link>>,
}

impl Loaded {
    pub(super) fn new(format: Format, (network, assumptions): (Network, String)) -> Self {
        let (notes, warnings) = (Vec::new(), Vec::new());
        Self { network, format, assumptions, notes, warnings, by_range: false, refuted: None }
    }

    /// The network. It may be disconnected: see [`components`].
    pub fn network(&self) -> &Network {
        &self.network
    }

    /// What the file was taken to be.
    pub fn format(&self) -> Format {
        self.format
    }

    /// The model and its parameters, defaults included, in words.
    pub fn assumptions(&self) -> &str {
        &self.assumptions
    }

    /// What was dropped, merged, ignored or guessed, a phrase each.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// Reasons to doubt that this is the network that the file means, each with the option that would mend it if
    /// there is one.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// In words, the option under which more nodes would be connected than the `largest` component has now.
    #[doc(hidden)]
    pub fn way_to_connect(&self, largest: usize) -> Option<String> {
        let graph = self.network.graph();
        if let Some(distance) = self.by_range.then(|| connecting_range(graph)).flatten() {
            // A link is a distance below the range, so round up, to six digits.
            let decimals = (5.0 - distance.log10().floor()).clamp(0.0, 300.0) as usize;
            let step = 10_f64.powi(-(decimals as i32));
            let range = ((distance * (1.0 + 1e-8) / step).floor() + 1.0) * step;
            return Some(format!(
                "the smallest range that connects it is --range {range:.decimals$}"
            ));
        }
        let refuted = self.refuted.as_ref()?;
        let reverses =
            graph.links().map(Link::reversed).filter(|pair| refuted.binary_search(pair).is_err());
        // Components are much quicker to find without directions.
        let mirrored = match refuted.is_empty() {
            true => graph.with_links(Direction::Undirected, &Vec::from_iter(graph.links())),
            false => graph
                .with_links(Direction::Directed, &Vec::from_iter(graph.links().chain(reverses))),
        };
        let size = components(&mirrored.ok()?)[0].len();
        (size > largest)
            .then(|| format!("--undirected connects {size} of the {} nodes", graph.node_count()))
    }

    pub(super) fn keep_largest_component(&mut self, notes: &mut Notes) -> Result<(), Error> {
        let (count, parts) = (self.network.graph().node_count(), components(self.network.graph()));
        let kept = parts[0].len();
        if kept == count {
            return Ok(());
        }
        notes.add("nodes outside the largest component dropped", count - kept);
        if 2 * kept <= count {
            let way = self.way_to_connect(kept).map_or(String::new(), |way| format!("; {way}"));
            notes.warn(format!("--largest-component keeps only {kept} of {count} nodes{way}"));
        }
        (self.network, self.refuted) = (self.network.restricted_to(&parts[0])?, None);
        Ok(())
    }
}
