//! The images between the passes of a plan. One that no plan has used for a while is freed.

use std::rc::Rc;

use crate::chain::{Image, Intermediate, MAX_IDLE, Plan, Slot};

struct Entry<T> {
    shape: Intermediate,
    /// It is shared, so that a draw in flight keeps it.
    image: Rc<T>,
    idle: u32,
}

pub struct Intermediates<T>([Option<Entry<T>>; Slot::COUNT]);

impl<T> Default for Intermediates<T> {
    fn default() -> Self {
        Self(Default::default())
    }
}

impl<T> Intermediates<T> {
    /// Leaves an image of the right shape in each slot that the plan draws to.
    pub fn provide<E>(&mut self, plan: &Plan, mut make: impl FnMut(Intermediate) -> Result<T, E>) -> Result<(), E> {
        for entry in &mut self.0 {
            let is_read = |entry: &Entry<T>| {
                plan.steps.iter().any(|step| step.side == Some(Image::Intermediate(entry.shape.slot)))
            };
            entry.take_if(|entry| {
                entry.idle = if is_read(entry) { 0 } else { entry.idle + 1 };
                entry.idle > MAX_IDLE
            });
        }
        for shape in plan.steps.iter().filter_map(|step| step.output) {
            let slot = &mut self.0[shape.slot as usize];
            let kept = slot.take().filter(|entry| entry.shape == shape).map(|entry| entry.image);
            *slot = Some(Entry { shape, image: kept.map_or_else(|| make(shape).map(Rc::new), Ok)?, idle: 0 });
        }
        Ok(())
    }

    pub fn get(&self, slot: Slot) -> Option<&Rc<T>> {
        self.0[slot as usize].as_ref().map(|entry| &entry.image)
    }
}
