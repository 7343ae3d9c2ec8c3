#include "scratch.h"

#include "testing.h"

#include <dirent.h>
#include <ftw.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { MAX_CONTENTS = 1024, OPEN_DIRECTORIES = 16 };

static Path root;
static char *contents[MAX_CONTENTS];
static size_t content_count;

static int remove_entry(const char *path, const struct stat *status, int kind, struct FTW *place) {
    (void)status, (void)kind, (void)place;
    return remove(path);
}

static void clean_up(void) {
    nftw(root.text, remove_entry, OPEN_DIRECTORIES, FTW_DEPTH | FTW_PHYS);
    while (content_count > 0)
        free(contents[--content_count]);
}

Path scratch_path(const char *name) {
    efr_error error;
    if (!root.text[0]) {
        const char *parent = getenv("TMPDIR");
        assert_ok(path_join(&root, parent && *parent ? parent : "/tmp", "efr-test-XXXXXX", &error), error);
        assert_non_null(mkdtemp(root.text));
        atexit(clean_up);
    }
    Path path;
    assert_ok(path_join(&path, root.text, name, &error), error);
    return path;
}

bool scratch_exists(const char *name) {
    return file_exists(scratch_path(name).text);
}

void scratch_write(const char *name, const char *text) {
    efr_error error;
    assert_ok(file_write(scratch_path(name).text, text, strlen(text), &error), error);
}

void scratch_copy(const char *source, const char *name) {
    efr_error error;
    DIR *listing = opendir(source);
    if (!listing) {
        char *content = NULL;
        size_t size = 0;
        assert_ok(file_read(source, &content, &size, &error), error);
        assert_ok(file_write(scratch_path(name).text, content, size, &error), error);
        free(content);
        return;
    }
    assert_ok(file_make_directory(scratch_path(name).text, &error), error);
    for (const struct dirent *entry = NULL; (entry = readdir(listing));) {
        Path from;
        Path to;
        assert_ok(path_join(&from, source, entry->d_name, &error), error);
        assert_ok(path_join(&to, name, entry->d_name, &error), error);
        if (entry->d_name[0] != '.')
            scratch_copy(from.text, to.text);
    }
    closedir(listing);
}

char *scratch_read(const char *name, size_t *size) {
    efr_error error;
    size_t unwanted = 0;
    assert_true(content_count < MAX_CONTENTS);
    assert_ok(file_read(scratch_path(name).text, &contents[content_count], size ? size : &unwanted, &error),
              error);
    return contents[content_count++];
}

int scratch_count(const char *directory, const char *part) {
    DIR *listing = opendir(scratch_path(directory).text);
    if (!listing)
        return 0;
    int count = 0;
    for (const struct dirent *entry = NULL; (entry = readdir(listing));)
        count += entry->d_name[0] != '.' && strstr(entry->d_name, part);
    closedir(listing);
    return count;
}

void assert_same_files(const char *name, const char *other_name) {
    size_t size = 0;
    size_t other_size = 0;
    const char *content = scratch_read(name, &size);
    const char *other = scratch_read(other_name, &other_size);
    if (size != other_size || memcmp(content, other, size) != 0)
        fail_msg("%s and %s differ", name, other_name);
}
