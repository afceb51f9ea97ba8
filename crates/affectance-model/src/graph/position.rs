//! Where nodes stand, and which are near each other.

use rstar::RTree;
use rstar::primitives::GeomWithData;

use crate::{Error, Link, NodeId, limits};

/// Coordinates beyond this could overflow when squared.
const FARTHEST: f64 = 1e100;

/// A point in the plane or in space. A point in the plane has z = 0.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Position {
    xyz: [f64; 3],
    dimensions: u8,
}

impl Position {
    /// The point with these coordinates.
    ///
    /// # Errors
    /// [`Error::Position`] unless there are 2 or 3, each at most 1e100 in size.
    pub fn new(coordinates: &[f64]) -> Result<Self, Error> {
        if !(2..=3).contains(&coordinates.len()) || !coordinates.iter().all(|c| c.abs() <= FARTHEST)
        {
            return Err(Error::Position(coordinates.to_vec()));
        }
        let mut xyz = [0.0; 3];
        xyz[..coordinates.len()].copy_from_slice(coordinates);
        Ok(Self { xyz, dimensions: coordinates.len() as u8 })
    }

    /// The 2 or 3 coordinates, as given.
    pub fn coordinates(&self) -> &[f64] {
        &self.xyz[..usize::from(self.dimensions)]
    }

    /// x, y and z.
    pub fn xyz(&self) -> [f64; 3] {
        self.xyz
    }

    /// The Euclidean distance to `other`.
    pub fn distance(&self, other: &Self) -> f64 {
        squared_distance(self.xyz, other.xyz).sqrt()
    }
}

/// The square of the Euclidean distance.
#[inline]
pub fn squared_distance(a: [f64; 3], b: [f64; 3]) -> f64 {
    let [x, y, z] = [a[0] - b[0], a[1] - b[1], a[2] - b[2]];
    x * x + y * y + z * z
}

/// Each pair at most `radius` apart that `keep` accepts, once, lower id first.
pub(crate) fn close_pairs(
    points: &[[f64; 3]],
    radius: f64,
    keep: impl Fn(Link) -> bool,
) -> Result<Vec<Link>, Error> {
    // The tree packs flat boxes badly, so points in a plane get a tree of two dimensions.
    if points.iter().all(|point| point[2] == points[0][2]) {
        close_pairs_in::<2>(points, radius, keep)
    } else {
        close_pairs_in::<3>(points, radius, keep)
    }
}

fn close_pairs_in<const D: usize>(
    points: &[[f64; 3]],
    radius: f64,
    keep: impl Fn(Link) -> bool,
) -> Result<Vec<Link>, Error> {
    let entry = |(index, point): (usize, &[f64; 3])| {
        GeomWithData::new(std::array::from_fn::<f64, D, _>(|axis| point[axis]), NodeId::new(index))
    };
    let tree = RTree::bulk_load(points.iter().enumerate().map(entry).collect());
    let near = |point: [f64; D]| tree.locate_within_distance(point, radius * radius);
    let mut count = 0;
    for centre in &tree {
        count += near(*centre.geom()).count() as u64 - 1;
        limits::check("links", count, limits::LINKS)?;
    }
    let mut pairs = Vec::with_capacity(count as usize / 2);
    for centre in &tree {
        let links = near(*centre.geom()).map(|other| Link::new(centre.data, other.data));
        pairs.extend(links.filter(|&link| link.sender() < link.receiver() && keep(link)));
    }
    Ok(pairs)
}
