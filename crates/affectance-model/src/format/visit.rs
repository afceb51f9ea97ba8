//! Serde adapters that stream long lists without a string or a vector for each item.

use std::borrow::Cow;
use std::fmt;
use std::marker::PhantomData;

use serde::de::{self, Deserialize, Deserializer, SeqAccess, Visitor};
use serde::{Serialize, Serializer};

use crate::Error;

/// A node's name: a string, or a whole number that stands for its digits.
pub(super) struct Name<'de>(pub(super) Cow<'de, str>);

pub(super) struct NameVisitor;

impl<'de> Visitor<'de> for NameVisitor {
    type Value = Name<'de>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a node name")
    }

    fn visit_borrowed_str<E: de::Error>(self, name: &'de str) -> Result<Self::Value, E> {
        Ok(Name(name.into()))
    }

    fn visit_str<E: de::Error>(self, name: &str) -> Result<Self::Value, E> {
        Ok(Name(name.to_owned().into()))
    }

    fn visit_u64<E: de::Error>(self, name: u64) -> Result<Self::Value, E> {
        Ok(Name(name.to_string().into()))
    }
}

impl<'de: 'a, 'a> Deserialize<'de> for Name<'a> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(NameVisitor)
    }
}

/// Something that is built from a list, an item at a time.
pub(super) trait Absorb<'de>: Default {
    type Item: Deserialize<'de>;

    fn absorb(&mut self, item: Self::Item) -> Result<(), Error>;

    /// Deals with items that were put aside. It is called at the end of the list.
    fn flush(&mut self) -> Result<(), Error> {
        Ok(())
    }
}

/// Reads a list into a `T`.
pub(super) struct Absorbed<T>(pub(super) T);

impl<'de, T: Absorb<'de>> Deserialize<'de> for Absorbed<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_seq(ListVisitor(PhantomData)).map(Self)
    }
}

struct ListVisitor<T>(PhantomData<T>);

impl<'de, T: Absorb<'de>> Visitor<'de> for ListVisitor<T> {
    type Value = T;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a list")
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut items: A) -> Result<T, A::Error> {
        let mut whole = T::default();
        while let Some(item) = items.next_element()? {
            whole.absorb(item).map_err(de::Error::custom)?;
        }
        whole.flush().map_err(de::Error::custom)?;
        Ok(whole)
    }
}

/// Writes an iterator as a list.
pub(super) struct Listed<I>(pub(super) I);

impl<I: Iterator<Item: Serialize> + Clone> Serialize for Listed<I> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self.0.clone())
    }
}
