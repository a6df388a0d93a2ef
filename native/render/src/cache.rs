//! One import per decoder buffer, for as long as its pool lasts, and one upload per sprite.

use std::rc::Rc;
use std::sync::Arc;

use zeroplay_core::frame::{BufferKey, Image, OverlayBitmap, PoolId, Scene};
use zeroplay_core::geometry::Size;

use crate::overlay::Placement;

/// The most buffers that an OpenHarmony queue can have.
const CAPACITY: usize = 64;

/// Entries are shared, so that a draw in flight keeps its import through an eviction.
pub struct ImportCache<T> {
    pool: Option<PoolId>,
    /// The most recently used is last.
    entries: Vec<(usize, Rc<T>)>,
}

impl<T> Default for ImportCache<T> {
    fn default() -> Self {
        Self { pool: None, entries: Vec::with_capacity(CAPACITY) }
    }
}

impl<T> ImportCache<T> {
    pub fn get(&mut self, key: BufferKey) -> Option<Rc<T>> {
        if self.pool.replace(key.pool) != Some(key.pool) {
            self.entries.clear();
        }
        let position = self.entries.iter().position(|(index, _)| *index == key.index)?;
        self.entries[position..].rotate_left(1);
        self.entries.last().map(|(_, entry)| Rc::clone(entry))
    }

    /// Call it after [`Self::get`] has missed.
    pub fn insert(&mut self, key: BufferKey, import: T) -> Rc<T> {
        self.entries.retain(|(index, _)| *index != key.index);
        if self.entries.len() == CAPACITY {
            self.entries.remove(0);
        }
        let import = Rc::new(import);
        self.entries.push((key.index, Rc::clone(&import)));
        import
    }
}

/// A texture and where it goes.
pub type Layer<T> = (Rc<T>, Placement);

/// The sprites of the last draw. While they stay as they are, a draw costs no allocation.
pub struct OverlayCache<T> {
    sprites: Vec<OverlayBitmap>,
    surface: Size,
    textures: Vec<(Arc<Image>, Rc<T>)>,
    layers: Rc<[Layer<T>]>,
}

impl<T> Default for OverlayCache<T> {
    fn default() -> Self {
        Self { sprites: Vec::new(), surface: Size::default(), textures: Vec::new(), layers: Rc::default() }
    }
}

impl<T> OverlayCache<T> {
    pub fn unchanged(&self, scene: &Scene) -> Option<Rc<[Layer<T>]>> {
        let identity = |sprite: &OverlayBitmap| (Arc::as_ptr(&sprite.image), sprite.x, sprite.y);
        let is_same =
            self.surface == scene.size && self.sprites.iter().map(identity).eq(scene.overlay.iter().map(identity));
        is_same.then(|| Rc::clone(&self.layers))
    }

    /// The sprites that have pixels, each with its texture. Textures of other sprites are dropped.
    pub fn renew<E>(
        &mut self,
        scene: &Scene,
        mut upload: impl FnMut(&Image) -> Result<T, E>,
    ) -> Result<Rc<[Layer<T>]>, E> {
        self.textures.retain(|(image, _)| scene.overlay.iter().any(|sprite| Arc::ptr_eq(&sprite.image, image)));
        let is_whole = |Image { size, rgba }: &Image| {
            !size.is_empty() && rgba.len() == size.width as usize * size.height as usize * 4
        };
        let mut layers = Vec::new();
        for sprite in scene.overlay.iter().filter(|sprite| is_whole(&sprite.image)) {
            let known = self.textures.iter().find(|(image, _)| Arc::ptr_eq(&sprite.image, image));
            let (_, texture) = match known {
                Some(known) => known,
                None => self.textures.push_mut((Arc::clone(&sprite.image), Rc::new(upload(&sprite.image)?))),
            };
            layers.push((Rc::clone(texture), Placement::of_sprite(sprite, scene.size)));
        }
        (self.sprites, self.surface, self.layers) = (scene.overlay.clone(), scene.size, layers.into());
        Ok(Rc::clone(&self.layers))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn visit(cache: &mut ImportCache<()>, pool: PoolId, index: usize) -> bool {
        let key = BufferKey { pool, index };
        cache.get(key).is_some() || {
            cache.insert(key, ());
            false
        }
    }

    #[test]
    fn a_new_pool_empties_the_cache() {
        let (mut cache, old, new) = (ImportCache::default(), PoolId::unique(), PoolId::unique());
        assert_eq!([old, old, new, new].map(|pool| visit(&mut cache, pool, 0)), [false, true, false, true]);
        assert_eq!(cache.entries.len(), 1);
    }

    #[test]
    fn when_full_the_least_recently_used_goes() {
        let (mut cache, pool) = (ImportCache::default(), PoolId::unique());
        for index in (0..CAPACITY).chain([0, CAPACITY]) {
            visit(&mut cache, pool, index);
        }
        assert_eq!([0, 1].map(|index| visit(&mut cache, pool, index)), [true, false]);
    }
}
