//! The protocol's constants, and the bounds that follow from them.

/// Constants that the protocol cannot run with.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// There are no sources, or more than nodes.
    #[error("there must be from 1 to {nodes} sources, not {sources}")]
    SourceCount {
        /// The number of sources given.
        sources: usize,
        /// The number of nodes.
        nodes: usize,
    },
    /// The quantity named is 0.
    #[error("the {0} must be at least one slot")]
    Zero(&'static str),
}

/// How the protocol sees a queue.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum QueueClass {
    /// Fewer than Delta packets.
    Empty,
    /// At least Delta packets, and fewer than n Delta.
    Small,
    /// At least n Delta packets.
    Big,
}

/// n, Delta, and each source's period. Sources go by their place in the first list, from 0.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct Parameters {
    node_count: usize,
    schedule_length: u64,
    periods: Vec<u64>,
}

impl Parameters {
    /// `schedule_length` is the longest of the sources' schedules. Each source keeps its own
    /// period, because a schedule that is valid at one period need not be at a larger one.
    ///
    /// # Errors
    /// [`Error::SourceCount`] or [`Error::Zero`].
    pub fn new(node_count: usize, schedule_length: u64, periods: Vec<u64>) -> Result<Self, Error> {
        if !(1..=node_count).contains(&periods.len()) {
            Err(Error::SourceCount { sources: periods.len(), nodes: node_count })
        } else if schedule_length == 0 {
            Err(Error::Zero("schedule length"))
        } else if periods.contains(&0) {
            Err(Error::Zero("pipeline delay"))
        } else {
            Ok(Self { node_count, schedule_length, periods })
        }
    }

    /// n.
    pub fn node_count(&self) -> usize {
        self.node_count
    }

    /// Delta: the token's time to live, and the size of a batch.
    #[doc(alias = "Delta")]
    pub fn schedule_length(&self) -> u64 {
        self.schedule_length
    }

    /// Each source's slots from one packet to the next.
    pub fn periods(&self) -> &[u64] {
        &self.periods
    }

    /// delta: the largest period, which the bounds use.
    #[doc(alias = "delta")]
    pub fn pipeline_delay(&self) -> u64 {
        self.periods.iter().copied().fold(1, u64::max)
    }

    /// n Delta, the shortest queue that is big.
    pub fn big_queue(&self) -> u64 {
        self.schedule_length.saturating_mul(self.node_count as u64)
    }

    /// The class of a queue of this length.
    pub fn classify(&self, queue: u64) -> QueueClass {
        if queue >= self.big_queue() {
            QueueClass::Big
        } else if queue >= self.schedule_length {
            QueueClass::Small
        } else {
            QueueClass::Empty
        }
    }

    /// Theorem 2: in `slot`, fewer than t delta / (1 + delta) + 2 Delta n² packets are queued.
    /// The theorem starts from empty queues, so the initial `backlog` is added.
    pub fn queue_bound(&self, slot: u64, backlog: u64) -> f64 {
        slot as f64 * (1.0 - self.limit_throughput()) + self.slack() + backlog as f64
    }

    /// The formula of Lemma 2 and Theorem 3: 1 / (1 + delta) - 2 Delta n² / t.
    ///
    /// It bounds the packets delivered per slot **if every slot gets a packet**, and then also the
    /// competitive throughput, which is the same. Under lighter injection it bounds neither
    /// (correction C7): use [`delivery_bound`](Self::delivery_bound).
    pub fn throughput_bound(&self, slot: u64) -> f64 {
        self.limit_throughput() - self.slack() / slot as f64
    }

    /// Lemma 2 as corrected: of `injected` packets, at least
    /// injected - t delta / (1 + delta) - 2 Delta n² have been delivered by `slot`, under any
    /// adversary. An initial backlog does not count as injected here.
    ///
    /// ```
    /// let parameters = mbtf_protocol::Parameters::new(4, 5, vec![3])?;
    /// // With a packet in every slot this is the paper's bound; with one packet it promises nothing.
    /// assert_eq!(parameters.delivery_bound(1280, 1280), 1280.0 * parameters.throughput_bound(1280));
    /// assert!(parameters.delivery_bound(1280, 1) < 0.0);
    /// # Ok::<(), mbtf_protocol::Error>(())
    /// ```
    pub fn delivery_bound(&self, slot: u64, injected: u64) -> f64 {
        injected as f64 - self.queue_bound(slot, 0)
    }

    /// 1 / (1 + delta), to which [`throughput_bound`](Self::throughput_bound) converges.
    pub fn limit_throughput(&self) -> f64 {
        1.0 / (1.0 + self.pipeline_delay() as f64)
    }

    /// 2 Delta n² (1 + delta). Until this slot both bounds hold even if nothing is ever sent.
    pub fn horizon(&self) -> f64 {
        self.slack() * (1.0 + self.pipeline_delay() as f64)
    }

    fn slack(&self) -> f64 {
        2.0 * self.schedule_length as f64 * (self.node_count as f64).powi(2)
    }
}
