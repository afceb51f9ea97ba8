//! Models in which any other sender within earshot of the receiver drowns a link.

use crate::graph::close_pairs;
use crate::{COLLISION_THRESHOLD, Direction, Error, Graph, Link, Links};

/// The two distances of the disk model, both inclusive, as in Cooja's unit-disk medium.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Disk {
    range: f64,
    interference_range: f64,
}

impl Disk {
    /// A link up to `range`, and affectance 1 up to `interference_range`.
    ///
    /// # Errors
    /// [`Error::Parameter`] unless both are finite, and 0 < `range` <= `interference_range`.
    pub fn new(range: f64, interference_range: f64) -> Result<Self, Error> {
        Error::require_positive("the range", range)?;
        let holds = (range..f64::INFINITY).contains(&interference_range);
        let name = || "the interference range".to_owned();
        Error::require(holds, name, "finite and at least the range", interference_range)?;
        Ok(Self { range, interference_range })
    }

    /// The longest link.
    pub fn range(&self) -> f64 {
        self.range
    }

    /// The farthest that an interferer can be from the receiver.
    pub fn interference_range(&self) -> f64 {
        self.interference_range
    }
}

#[derive(Debug)]
pub(crate) struct Earshot {
    /// Its links are the pairs that interfere. They include the network's own.
    pub(crate) audible: Graph,
    /// `None` for the radio model with pairs that only interfere.
    pub(crate) disk: Option<(Disk, Links)>,
}

impl Earshot {
    /// The disk model, and the graph with the links that it has there.
    pub(crate) fn of_disk(graph: Graph, disk: Disk, links: Links) -> Result<(Self, Graph), Error> {
        let points = graph.points()?;
        // A distance within one part in 1e9 counts as equal, so that a grid does not depend on rounding.
        let within = |distance: f64| {
            let pairs = close_pairs(&points, distance / COLLISION_THRESHOLD, |_| true)?;
            graph.with_links(Direction::Undirected, &pairs)
        };
        let field = Self { audible: within(disk.interference_range)?, disk: Some((disk, links)) };
        let in_range = within(disk.range)?;
        if links == Links::Audible {
            return Ok((field, in_range));
        }
        let too_long: Option<Link> = graph.links().find(|&link| !in_range.has_link(link));
        match too_long {
            None => Ok((field, graph)),
            Some(link) => Err(Error::Format(format!(
                "the listed link {} is longer than the range",
                graph.describe(link)
            ))),
        }
    }
}
