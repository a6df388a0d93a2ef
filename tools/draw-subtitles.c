// Draws a small script with the font files that are its arguments, and writes the picture as grey bytes.
// Two builds of libass should agree on it. They get no font provider, as on a device.

#include <ass/ass.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { WIDTH = 640, HEIGHT = 360, TIME_MS = 500, WARNING = 2 };

#define LINE(text) "Dialogue: 0:00:00.00,0:00:01.00,Default," text "\n"

// Each line after the first two needs something of its own: joining and direction, a collection of fonts, and CFF with marks.
static char script[] =
    "[Script Info]\nScriptType: v4.00+\nPlayResX: 640\nPlayResY: 360\nKerning: yes\n"
    "[V4+ Styles]\nFormat: Name, Fontname, Fontsize, PrimaryColour, SecondaryColour, OutlineColour, Outline, Alignment\n"
    "Style: Default,DejaVu Sans,44,&HFFFFFF,&H404040,&H808080,2,5\n"
    "[Events]\nFormat: Start, End, Style, Text\n"
    LINE("{\\pos(170,70)\\blur4\\frz15\\fry30}AVA office")
    LINE("{\\move(400,40,560,100)\\be2\\b1\\i1\\kf100}Karaoke")
    LINE("{\\pos(320,170)}السَّلَامُ عليكم 123")
    LINE("{\\pos(320,240)\\fnWenQuanYi Micro Hei}中文字幕 かな 한글")
    LINE("{\\pos(320,310)\\fnLoma}น้ำที่ป่าใหญ่");

static void require(int holds, const char *what) {
    if (!holds) {
        fprintf(stderr, "draw-subtitles: cannot %s\n", what);
        exit(1);
    }
}

// Two builds that both lacked a glyph would agree on a box.
static void fail_on_warning(int level, const char *format, va_list arguments, void *unused) {
    (void)unused;
    if (level <= WARNING) {
        vfprintf(stderr, format, arguments);
        fputc('\n', stderr);
        exit(1);
    }
}

static void add_font(ASS_Library *library, const char *path) {
    FILE *file = fopen(path, "rb");
    require(file && fseek(file, 0, SEEK_END) == 0, "open a font");
    size_t size = ftell(file);
    char *bytes = malloc(size);
    rewind(file);
    require(bytes && fread(bytes, 1, size, file) == size, "read a font");
    ass_add_font(library, path, bytes, size);
    free(bytes);
    fclose(file);
}

static void blend(unsigned char picture[HEIGHT][WIDTH], const ASS_Image *image) {
    int red = image->color >> 24;
    for (int y = 0; y < image->h; y++) {
        for (int x = 0; x < image->w; x++) {
            unsigned char *pixel = &picture[image->dst_y + y][image->dst_x + x];
            *pixel += (red - *pixel) * image->bitmap[y * image->stride + x] / 255;
        }
    }
}

int main(int count, char **arguments) {
    ASS_Library *library = ass_library_init();
    require(library != NULL, "start libass");
    ass_set_message_cb(library, fail_on_warning, NULL);
    for (int i = 1; i < count; i++) {
        add_font(library, arguments[i]);
    }
    ASS_Renderer *renderer = ass_renderer_init(library);
    ASS_Track *track = ass_read_memory(library, script, strlen(script), NULL);
    require(renderer && track, "read the script");
    ass_set_frame_size(renderer, WIDTH, HEIGHT);
    ass_set_storage_size(renderer, WIDTH, HEIGHT);
    ass_set_fonts(renderer, NULL, NULL, ASS_FONTPROVIDER_NONE, NULL, 0);

    static unsigned char picture[HEIGHT][WIDTH];
    const ASS_Image *image = ass_render_frame(renderer, track, TIME_MS, NULL);
    require(image != NULL, "draw");
    for (; image; image = image->next) {
        blend(picture, image);
    }
    require(fwrite(picture, sizeof picture, 1, stdout) == 1, "write the picture");
}
