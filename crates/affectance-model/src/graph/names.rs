//! Node names, stored in one buffer and found by hash.

use std::hash::BuildHasher;

use hashbrown::{DefaultHashBuilder, HashTable};

use crate::{Error, NodeId, limits};

/// Marks a key that is the hash of a long name and not the name itself.
const HASHED: u64 = 0xff << 56;

/// Numbers share a page of this many entries.
const PAGE: usize = 1024;

/// The number that `name` is, if it is written plainly in up to seven digits.
fn number(name: &str) -> Option<usize> {
    let plain = (1..=7).contains(&name.len()) && (name.len() == 1 || !name.starts_with('0'));
    let digit = |value: usize, byte: u8| {
        byte.is_ascii_digit().then(|| value * 10 + usize::from(byte - b'0'))
    };
    plain.then(|| name.bytes().try_fold(0, digit))?
}

#[derive(Debug, Clone, Default)]
pub(crate) struct Names {
    /// Most large files name nodes by number, and those need no hash: each has its id plus 1 here.
    by_number: Vec<Option<Box<[u32; PAGE]>>>,
    text: String,
    ends: Vec<usize>,
    /// A name of up to seven bytes is its own key, so finding it never touches `text`.
    table: HashTable<(u64, NodeId)>,
    hasher: DefaultHashBuilder,
}

impl Names {
    pub(crate) fn len(&self) -> usize {
        self.ends.len()
    }

    pub(crate) fn get(&self, node: NodeId) -> &str {
        let start = node.index().checked_sub(1).map_or(0, |before| self.ends[before]);
        &self.text[start..self.ends[node.index()]]
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = &str> {
        (0..self.len()).map(|index| self.get(NodeId::new(index)))
    }

    pub(crate) fn find(&self, name: &str) -> Option<NodeId> {
        if let Some(number) = number(name) {
            return self.by_number.get(number / PAGE)?.as_ref()?[number % PAGE]
                .checked_sub(1)
                .map(NodeId);
        }
        let key = self.key(name);
        let same = |&(other, node): &(u64, NodeId)| {
            other == key && (key < HASHED || self.get(node) == name)
        };
        self.table.find(self.hasher.hash_one(key), same).map(|&(_, node)| node)
    }

    /// Brings the table's entries for `names` into the cache. The keys are made first, so that
    /// the loop that misses is short enough for many misses to be under way at once.
    pub(crate) fn warm<'a>(&self, names: impl Iterator<Item = &'a str>) {
        let hashes: Vec<u64> = names
            .filter(|name| number(name).is_none())
            .map(|name| self.hasher.hash_one(self.key(name)))
            .collect();
        let firsts = hashes.iter().filter_map(|&hash| self.table.iter_hash(hash).next());
        std::hint::black_box(firsts.fold(0, |all, entry| all ^ entry.0));
    }

    /// The id of `name`, which is added if it is new.
    pub(crate) fn intern(&mut self, name: &str) -> Result<NodeId, Error> {
        if let Some(node) = self.find(name) {
            return Ok(node);
        }
        if name.is_empty() {
            return Err(Error::EmptyName);
        }
        limits::check("nodes", self.len() as u64 + 1, limits::NODES)?;
        let node = NodeId::new(self.len());
        if let Some(number) = number(name) {
            self.by_number.resize(self.by_number.len().max(number / PAGE + 1), None);
            self.by_number[number / PAGE].get_or_insert_with(|| Box::new([0; PAGE]))
                [number % PAGE] = node.0 + 1;
        } else {
            let (key, hasher) = (self.key(name), &self.hasher);
            self.table
                .insert_unique(hasher.hash_one(key), (key, node), |&(key, _)| hasher.hash_one(key));
        }
        self.text.push_str(name);
        self.ends.push(self.text.len());
        Ok(node)
    }

    fn key(&self, name: &str) -> u64 {
        if name.len() < 8 {
            name.bytes().fold(0, |key, byte| key << 8 | u64::from(byte)) | (name.len() as u64) << 56
        } else {
            self.hasher.hash_one(name) | HASHED
        }
    }
}
