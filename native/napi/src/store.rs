//! The `Store` class.

use std::collections::HashMap;

use napi_derive_ohos::napi;
use napi_ohos::Result;
use zeroplay_core::library::{Library, MAX_FOLDERS};
use zeroplay_core::time::Span;
use zeroplay_core::{ErrorKind, store};

use crate::arguments;
use crate::picture::PictureSettings;
use crate::promise::{Code, Promise, Settler};
use crate::subtitles::SubtitleStyle;
use crate::tracks::ChosenTracks;

#[napi(object)]
pub struct Preferences {
    pub path: String,
    pub fit: String,
    pub volume: f64,
    pub subtitle_scale: f64,
    pub plays_in_background: bool,
    pub smooth: Option<String>,
    pub filter: Option<String>,
    pub hdr: Option<String>,
    pub decoder: Option<String>,
    pub volume_boost: Option<f64>,
    pub audio_languages: Option<Vec<String>>,
    pub subtitle_languages: Option<Vec<String>>,
    pub subtitle_style: Option<SubtitleStyle>,
    pub picture: Option<PictureSettings>,
}

#[napi(object)]
pub struct RecentFile {
    pub key: String,
    pub name: String,
    pub position: f64,
    pub duration: f64,
    pub tracks: Option<ChosenTracks>,
}

#[napi(object)]
pub struct Folder {
    pub key: String,
    pub name: String,
}

#[napi(object)]
pub struct Saved {
    pub preferences: Preferences,
    pub recent: Vec<RecentFile>,
    pub folders: Vec<Folder>,
    pub watched: Vec<String>,
    pub settings: HashMap<String, String>,
}

impl From<store::Saved> for Saved {
    fn from(saved: store::Saved) -> Self {
        let seconds = |millis| Span::from_millis(millis).seconds();
        let recent = saved.recent.into_iter().map(|file| RecentFile {
            key: file.key,
            name: file.name,
            position: seconds(file.position_ms),
            duration: seconds(file.duration_ms),
            tracks: ChosenTracks::of(file.tracks, file.second_subtitles),
        });
        let store::Preferences {
            path,
            fit,
            volume,
            subtitle_scale,
            plays_in_background,
            smooth,
            filter,
            hdr,
            decoder,
            volume_boost,
            audio_languages,
            subtitle_languages,
            subtitle_style,
            picture,
            ..
        } = saved.preferences;
        let (volume, subtitle_scale) = (volume.clamp(0.0, 1.0), subtitle_scale.clamp(0.2, 5.0));
        let Library { folders, watched, settings, .. } = saved.library;
        let settings = settings.into_iter().filter_map(|(name, value)| Some((name, value.as_str()?.to_owned())));
        Self {
            preferences: Preferences {
                path: path.name().to_owned(),
                fit: fit.name().to_owned(),
                volume,
                subtitle_scale,
                plays_in_background,
                smooth: Some(smooth.name().to_owned()),
                filter: Some(filter.name().to_owned()),
                hdr: Some(hdr.name().to_owned()),
                decoder: Some(decoder.name().to_owned()),
                volume_boost: Some(volume_boost.clamp(0.0, 18.0)),
                audio_languages: Some(audio_languages),
                subtitle_languages: Some(subtitle_languages),
                subtitle_style: Some(subtitle_style.into()),
                picture: Some(picture.into()),
            },
            recent: recent.collect(),
            folders: folders.into_iter().map(|folder| Folder { key: folder.key, name: folder.name }).collect(),
            watched,
            settings: settings.collect(),
        }
    }
}

#[napi]
pub struct Store {
    store: store::Store,
    settler: Settler,
}

#[napi]
impl Store {
    #[napi(constructor, catch_unwind)]
    pub fn new(path: String) -> Self {
        zeroplay_ohos::log_to_hilog();
        Self { store: store::Store::new(path), settler: Settler::default() }
    }

    #[napi(catch_unwind)]
    pub fn load(&self) -> Promise<Saved> {
        self.access(store::Store::load)
    }

    #[napi(catch_unwind)]
    pub fn set_preferences(&self, preferences: Preferences) -> Result<Promise<Saved>, Code> {
        let (path, fit) = (arguments::path(&preferences.path)?, arguments::fit(&preferences.fit)?);
        let volume = arguments::number("volume", preferences.volume, 0.0, 1.0)?;
        let scale = arguments::subtitle_scale(preferences.subtitle_scale)?;
        let subtitle_style = preferences.subtitle_style.as_ref().map(SubtitleStyle::checked).transpose()?;
        let picture = preferences.picture.as_ref().map(PictureSettings::checked).transpose()?;
        let smooth = preferences.smooth.as_deref().map(arguments::smooth).transpose()?;
        let filter = preferences.filter.as_deref().map(arguments::filter).transpose()?;
        let hdr = preferences.hdr.as_deref().map(arguments::hdr_mode).transpose()?;
        let decoder = preferences.decoder.as_deref().map(arguments::decoder).transpose()?;
        let volume_boost = preferences.volume_boost.map(arguments::volume_boost).transpose()?;
        let change = move |kept: &mut store::Preferences| {
            (kept.path, kept.fit, kept.volume, kept.subtitle_scale) = (path, fit, volume, scale);
            kept.subtitle_style = subtitle_style.unwrap_or(kept.subtitle_style);
            kept.picture = picture.unwrap_or(kept.picture);
            kept.hdr = hdr.unwrap_or(kept.hdr);
            kept.decoder = decoder.unwrap_or(kept.decoder);
            kept.volume_boost = volume_boost.unwrap_or(kept.volume_boost);
            kept.audio_languages = preferences.audio_languages.unwrap_or(kept.audio_languages.clone());
            kept.subtitle_languages = preferences.subtitle_languages.unwrap_or(kept.subtitle_languages.clone());
            kept.plays_in_background = preferences.plays_in_background;
            (kept.smooth, kept.filter) = (smooth.unwrap_or(kept.smooth), filter.unwrap_or(kept.filter.clone()));
        };
        Ok(self.access(move |store| store.update(|saved| change(&mut saved.preferences))))
    }

    #[napi(catch_unwind)]
    pub fn remember(&self, file: RecentFile) -> Result<Promise<Saved>, Code> {
        let (position, duration) =
            (arguments::time("position", file.position)?, arguments::time("duration", file.duration)?);
        let tracks = file.tracks.as_ref().map(ChosenTracks::wishes).transpose()?;
        let second_subtitles = file.tracks.as_ref().map_or(Ok(None), ChosenTracks::second_subtitles)?;
        Ok(self.access(move |store| {
            store.update(|saved| {
                saved.remember(&file.key, &file.name, position, duration.since_zero());
                if let Some(tracks) = tracks {
                    saved.remember_tracks(&file.key, tracks);
                    saved.remember_second_subtitles(&file.key, second_subtitles);
                }
            })
        }))
    }

    #[napi(catch_unwind)]
    pub fn forget(&self, key: String) -> Promise<Saved> {
        self.access(move |store| store.update(|saved| saved.forget(&key)))
    }

    #[napi(catch_unwind)]
    pub fn remove_logins(&self) -> Promise<Saved> {
        self.access(|store| store.update(store::Saved::remove_logins))
    }

    #[napi(catch_unwind)]
    pub fn add_folder(&self, folder: Folder) -> Promise<Saved> {
        self.access(move |store| {
            let mut is_listed = false;
            let saved = store.update(|saved| is_listed = saved.library.add_folder(&folder.key, &folder.name))?;
            let refusal = || std::io::Error::other(format!("the library is at its limit of {MAX_FOLDERS} folders"));
            is_listed.then_some(saved).ok_or_else(refusal)
        })
    }

    #[napi(catch_unwind)]
    pub fn remove_folder(&self, key: String) -> Promise<Saved> {
        self.access(move |store| store.update(|saved| saved.library.remove_folder(&key)))
    }

    #[napi(catch_unwind)]
    pub fn set_watched(&self, key: String, is_watched: bool) -> Promise<Saved> {
        self.access(move |store| store.update(|saved| saved.library.set_watched(&key, is_watched)))
    }

    #[napi(catch_unwind)]
    pub fn set_setting(&self, name: String, value: String) -> Promise<Saved> {
        self.access(move |store| store.update(|saved| drop(saved.library.settings.insert(name, value.into()))))
    }
}

impl Store {
    fn access(
        &self,
        work: impl FnOnce(&store::Store) -> std::io::Result<store::Saved> + Send + 'static,
    ) -> Promise<Saved> {
        let store = self.store.clone();
        self.settler.promise(move || {
            let explain = |error| ErrorKind::Unreadable.because(format!("{}: {error}", store.path().display()));
            work(&store).map(Saved::from).map_err(explain).inspect_err(|error| tracing::warn!("{error}"))
        })
    }
}
