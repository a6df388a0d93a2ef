//! What a stream needs of a back end.

use zeroplay_core::Result;
use zeroplay_core::backend::{Catalogue, DemuxedPacket};

use crate::SegmentBytes;

pub trait SegmentFormats: Send {
    /// The bytes are those of the initialisation section, if there is one, and then the segment's.
    ///
    /// Without `needs_codecs`, the catalogue's codecs and kinds of track are not looked at.
    fn open(&self, bytes: SegmentBytes, needs_codecs: bool) -> Result<OpenSegment>;

    /// Whether it can give packets while the rest of the segment is still on its way.
    fn is_progressive(&self) -> bool;
}

pub struct OpenSegment {
    pub catalogue: Catalogue,
    /// Of all tracks. Their times count from the catalogue's origin.
    pub packets: Box<dyn Iterator<Item = Result<DemuxedPacket>> + Send>,
}
