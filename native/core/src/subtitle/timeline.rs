//! Things that each last for a while, found by time.

use std::collections::BTreeMap;

use crate::time::{MediaTime, Span};

/// Items are grouped by their length, so that one that lasts the whole film does not make every search a long one.
#[derive(Debug)]
pub struct Timeline<T> {
    /// By the logarithm of the length.
    groups: BTreeMap<u32, Group<T>>,
    count: usize,
}

#[derive(Debug)]
struct Group<T> {
    longest: Span,
    /// By start, and then in the order of their coming.
    entries: BTreeMap<(MediaTime, usize), Entry<T>>,
}

#[derive(Debug)]
pub struct Entry<T> {
    pub start: MediaTime,
    /// How many came before it.
    pub number: usize,
    pub end: MediaTime,
    pub item: T,
}

impl<T> Default for Timeline<T> {
    fn default() -> Self {
        Self { groups: BTreeMap::new(), count: 0 }
    }
}

impl<T> Timeline<T> {
    pub fn count(&self) -> usize {
        self.count
    }

    pub fn insert(&mut self, start: MediaTime, end: MediaTime, item: T) {
        let empty = || Group { longest: Span::ZERO, entries: BTreeMap::new() };
        let group = self.groups.entry(group_of(end - start)).or_insert_with(empty);
        group.longest = group.longest.max(end - start);
        group.entries.insert((start, self.count), Entry { start, number: self.count, end, item });
        self.count += 1;
    }

    /// In order of their starts.
    pub fn all(&self) -> Vec<&Entry<T>> {
        in_order(self.groups.values().flat_map(|group| group.entries.values()))
    }

    /// Those that have begun and not ended, in order of their starts.
    pub fn at(&self, time: MediaTime) -> Vec<&Entry<T>> {
        let begun = self.groups.values().flat_map(|group| group.starting(time - group.longest, time));
        in_order(begun.filter(|entry| entry.end > time))
    }

    /// Those with this start and about this end, the newest first.
    pub fn like(&self, start: MediaTime, end: MediaTime) -> impl Iterator<Item = &T> {
        let group = self.groups.get(&group_of(end - start));
        group.into_iter().flat_map(move |group| group.starting(start, start).rev()).map(|entry| &entry.item)
    }

    /// The first start or end after `time`, given the entries that are showing then.
    pub fn next_change(&self, time: MediaTime, showing: &[&Entry<T>]) -> Option<MediaTime> {
        let next = self.groups.values().filter_map(|group| group.entries.range((time, usize::MAX)..).next());
        next.map(|(_, entry)| entry.start).chain(showing.iter().map(|entry| entry.end)).min()
    }
}

impl<T> Group<T> {
    fn starting(&self, from: MediaTime, to: MediaTime) -> impl DoubleEndedIterator<Item = &Entry<T>> {
        self.entries.range((from, 0)..=(to, usize::MAX)).map(|(_, entry)| entry)
    }
}

fn group_of(length: Span) -> u32 {
    length.millis().max(1).ilog(4)
}

fn in_order<'a, T>(entries: impl Iterator<Item = &'a Entry<T>>) -> Vec<&'a Entry<T>> {
    let mut entries: Vec<_> = entries.collect();
    entries.sort_by_key(|entry| (entry.start, entry.number));
    entries
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn long_and_short_items_are_found_together() {
        let mut timeline = Timeline::default();
        for (start, end, name) in [(5.0, 6.0, "line"), (0.0, 900.0, "logo"), (5.5, 5.6, "flash"), (7.0, 8.0, "later")] {
            timeline.insert(MediaTime::from_seconds(start), MediaTime::from_seconds(end), name);
        }
        let look = |seconds| {
            let time = MediaTime::from_seconds(seconds);
            let showing = timeline.at(time);
            let names: Vec<_> = showing.iter().map(|entry| entry.item).collect();
            (names, timeline.next_change(time, &showing).map(MediaTime::seconds))
        };
        assert_eq!(look(5.5), (vec!["logo", "line", "flash"], Some(5.6)));
        assert_eq!(look(6.0), (vec!["logo"], Some(7.0)));
        assert_eq!(look(900.0), (vec![], None));
    }
}
