//! A role as plain numbers, which any language can keep in flash.

use crate::{Error, Neighbor, Role};

const VERSION: u16 = 1;
const NO_SOURCE: u16 = u16::MAX;
const NUMBERS_OF_A_NEIGHBOR: usize = size_of::<Neighbor>() / size_of::<u16>();

impl<'a> Role<'a> {
    /// All of the role but its [`chances`](Self::chances), for [`unpack`](Self::unpack).
    ///
    /// They are the version, which is 1; the node; its place among the sources, or 65,535; 1 for a relay or
    /// else 0; the sources; the period;
    /// the window; the payload's bytes; and the count of neighbours. Then each neighbour has its node, its patience,
    /// and 1 for a partner or else 0. Then each cell has its phase and its sender.
    pub fn numbers(&self) -> impl Iterator<Item = u16> + use<'a> {
        let settings = [
            VERSION,
            self.node,
            self.source.unwrap_or(NO_SOURCE),
            self.relays.into(),
            self.sources,
            self.period,
            self.window.into(),
            self.payload_bytes.into(),
            self.neighbors.len() as u16,
        ];
        let tables: [&'a [u16]; 2] =
            [bytemuck::cast_slice(self.neighbors), bytemuck::cast_slice(self.cells)];
        settings.into_iter().chain(tables.into_iter().flatten().copied())
    }

    /// The role with these [`numbers`](Self::numbers) and flattened [`chances`](Self::chances). It copies neither.
    ///
    /// # Errors
    /// [`Error::Role`].
    pub fn unpack(numbers: &'a [u16], chances: &'a [u8]) -> Result<Self, Error> {
        let Some((
            &[VERSION, node, source, relays, sources, period, window, payload_bytes, neighbors],
            tables,
        )) = numbers.split_first_chunk()
        else {
            return Err(Error::Role("it starts with the settings of version 1"));
        };
        let whole = || {
            let neighbors = usize::from(neighbors).checked_mul(NUMBERS_OF_A_NEIGHBOR)?;
            let (neighbors, cells) = tables.split_at_checked(neighbors)?;
            Some(Self {
                node,
                source: (source != NO_SOURCE).then_some(source),
                relays: relays != 0,
                sources,
                period,
                window: window.try_into().ok()?,
                payload_bytes: payload_bytes.try_into().ok()?,
                neighbors: bytemuck::try_cast_slice(neighbors).ok()?,
                cells: bytemuck::try_cast_slice(cells).ok()?,
                chances: bytemuck::try_cast_slice(chances).ok()?,
            })
        };
        let role = whole().ok_or(Error::Role("its tables are whole, and its sizes fit a byte"))?;
        role.check().map(|()| role)
    }
}
