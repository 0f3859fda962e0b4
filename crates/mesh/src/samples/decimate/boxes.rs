//! The boxes of a cube's triangles, each packed in a word. Unlike those of a `Bvh`, they may change.

/// Six fields of nine bits: the low corner, and the high one counted down from 255. The top bit of each is clear.
#[derive(Clone, Copy)]
pub(super) struct PackedBox(u64);

const FIELDS: u64 = 0o001_001_001_001_001_001;
const TOP_BITS: u64 = FIELDS << 8;

impl PackedBox {
    pub(super) const EMPTY: Self = Self(FIELDS * 255);

    #[inline(always)]
    pub(super) fn at([x, y, z]: [u8; 3]) -> Self {
        let low = u64::from(x) | u64::from(y) << 9 | u64::from(z) << 18;
        Self(low | (low ^ (Self::EMPTY.0 >> 27)) << 27)
    }

    /// The lesser of each two fields.
    #[inline(always)]
    pub(super) fn union(self, other: Self) -> Self {
        let is_not_less = ((self.0 | TOP_BITS) - other.0) & TOP_BITS;
        let mask = is_not_less - (is_not_less >> 8);
        Self(other.0 & mask | self.0 & !mask)
    }

    /// The greatest fields that a box within one step of this may have, with the top bits set. This box is a step or more
    /// from the cube's walls.
    #[inline(always)]
    fn limits(self) -> u64 {
        let swapped = (self.0 >> 27 | self.0 << 27) & Self::EMPTY.0;
        ((swapped ^ Self::EMPTY.0) + FIELDS) | TOP_BITS
    }

    #[inline(always)]
    fn is_within(self, limits: u64) -> bool {
        (limits - self.0) & TOP_BITS == TOP_BITS
    }
}

/// Boxes in groups of neighbours in the list, and those in groups again.
pub(super) struct Boxes {
    levels: [Vec<PackedBox>; 3],
}

const GROUP: usize = 16;

impl Boxes {
    pub(super) fn new(boxes: Vec<PackedBox>) -> Self {
        let grouped = |boxes: &[PackedBox]| {
            Vec::from_iter(boxes.chunks(GROUP).map(|group| group.iter().fold(PackedBox::EMPTY, |a, &b| a.union(b))))
        };
        let groups = grouped(&boxes);
        let top = grouped(&groups);
        Self { levels: [boxes, groups, top] }
    }

    #[inline]
    pub(super) fn set(&mut self, index: usize, new: PackedBox) {
        let [boxes, groups, top] = &mut self.levels;
        boxes[index] = new;
        for holder in [&mut groups[index / GROUP], &mut top[index / GROUP / GROUP]] {
            *holder = holder.union(new);
        }
    }

    /// Whether `test` holds for any box that is within a step of `region`.
    #[inline]
    pub(super) fn any_near(&self, region: PackedBox, mut test: impl FnMut(usize) -> bool) -> bool {
        let limits = region.limits();
        let near = |level: usize, group: usize| {
            let members = self.levels[level][group * GROUP..].iter().take(GROUP);
            let bits = members.enumerate().fold(0, |bits, (i, it)| bits | u64::from(it.is_within(limits)) << i);
            formwork_core::simd::lanes_of(bits).map(move |i| group * GROUP + i)
        };
        let mut top = (0..self.levels[2].len()).filter(|&index| self.levels[2][index].is_within(limits));
        top.any(|index| near(1, index).any(|group| near(0, group).any(&mut test)))
    }
}
