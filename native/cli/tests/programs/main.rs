//! Both programs, run as a user would, always under the validation layers. A complaint from them or
//! from the simulator gives exit status 70, and so fails whichever test it happens in.

mod bad_input;
mod buffers;
mod codecs;
mod colour;
mod commands;
mod damage;
mod display;
mod dynamic_hdr;
mod filters;
mod formats;
mod geometry;
mod hdr;
mod interlacing;
mod limits;
mod loudspeakers;
mod network;
mod picture_subtitles;
mod playback;
mod program;
mod reading;
mod recovery;
mod scaling;
mod shares;
mod smooth;
mod sound;
mod streams;
mod subtitles;
mod text;
mod timeline;
mod track_choice;
mod transport;
mod typesetting;
mod window;
mod zero_copy;
