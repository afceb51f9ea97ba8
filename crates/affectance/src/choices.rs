//! The named alternatives of planning and running. Each displays as, parses from, and serializes to
//! its name on the command line.

use std::fmt;
use std::str::FromStr;

use serde::de::IntoDeserializer;
use serde::{Deserialize, Serialize};

use crate::Error;

macro_rules! choice {
    ($(#[$doc:meta])* $name:ident { $($variants:tt)* }) => {
        $(#[$doc])*
        #[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
        #[serde(rename_all = "kebab-case")]
        #[non_exhaustive]
        pub enum $name { $($variants)* }

        impl fmt::Display for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                self.serialize(f)
            }
        }

        impl FromStr for $name {
            type Err = Error;

            fn from_str(text: &str) -> Result<Self, Error> {
                Self::deserialize(text.into_deserializer())
                    .map_err(|cause: serde::de::value::Error| Error::Options(cause.to_string()))
            }
        }
    };
}

choice! {
    /// Where a source's schedule comes from.
    Method {
        /// No schedule: Delta and delta from the paper's formulas, for the round engine.
        Paper,
        /// The paper's ranked tree, completed into a deterministic schedule.
        Labst,
        /// Packed against the real affectance, and never worse than LABST.
        #[default]
        Compiled,
    }
}

choice! {
    /// What a plan is exported as.
    ExportKind {
        /// CSV with one row for each cell of each node.
        #[default]
        Cells,
        /// One C header for the whole network, for the module of the crate `affectance-node`.
        ContikiNg,
        /// A script for TSCH-Sim's `SIMULATION_SCRIPT_FILE`.
        TschSim,
    }
}

choice! {
    /// How LABST's slow links contend.
    Contention {
        /// With probability 1/(4 K_link), which always makes progress.
        #[default]
        KLink,
        /// With the paper's probability 1/(4K), which can stall.
        Paper,
        /// By Decay.
        Decay,
    }
}

choice! {
    /// What goes into the formulas of [`Method::Paper`].
    Measures {
        /// The chosen tree, exact K, and the h that the network needs.
        #[default]
        Exact,
        /// As in the paper's simulations: the first tree, the whole-layer K, and h = max(3, alpha).
        Simulations,
    }
}

choice! {
    /// How sources share the network.
    Protocol {
        /// The paper's token protocol: a source with fewer than Delta packets sends none.
        #[default]
        Mbtf,
        /// The same, but such a source sends what it has.
        Eager,
        /// No token: every node sends its oldest packet in its phases of a frame.
        Flood,
        /// The standard, RFC 7731, which needs no plan: timers say when to send and to resend.
        Mpl,
        /// Nodes share a frame and say what they hold, and neighbours resend what they lack.
        Repair,
        /// Any [protocol of your own](crate::OwnProtocol). No name stands for it.
        #[serde(skip_deserializing)]
        Own,
    }
}

impl Protocol {
    pub(crate) fn has_token(self) -> bool {
        matches!(self, Self::Mbtf | Self::Eager)
    }

    /// Whether it is made for lossy links, so that it runs under losses wherever they are known.
    pub(crate) fn expects_losses(self) -> bool {
        matches!(self, Self::Mpl | Self::Repair | Self::Own)
    }
}

choice! {
    /// How to run.
    Engine {
        /// Every transmission of every slot.
        #[default]
        Slot,
        /// From one token decision to the next, for very long runs.
        Round,
    }
}
