#include <coil/file.h>

#include <coil/process.h>

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#define READ_SIZE 16384

static coil_status read_all(int file, const char *path, size_t limit, coil_text *bytes)
{
    size_t start = bytes->length;
    for (;;) {
        char *end = coil_text_reserve(bytes, READ_SIZE);
        if (end == NULL) {
            return coil_fail_memory();
        }
        ssize_t size = read(file, end, READ_SIZE);
        if (size == 0) {
            return COIL_OK;
        }
        if (size < 0 && errno != EINTR) {
            return coil_fail_errno(errno, "cannot read %s", path);
        }
        coil_text_truncate(bytes, bytes->length + (size > 0 ? (size_t)size : 0));
        if (bytes->length - start > limit) {
            return coil_fail(COIL_LIMIT, "%s is larger than the limit of %zu bytes", path, limit);
        }
    }
}

coil_status coil_file_read(const char *path, size_t limit, coil_text *bytes)
{
    int file = open(path, O_RDONLY | O_CLOEXEC);
    if (file < 0) {
        return coil_fail_errno(errno, "cannot open %s", path);
    }
    coil_status status = read_all(file, path, limit, bytes);
    close(file);
    return status;
}

static bool write_all(int file, const char *bytes, size_t size)
{
    while (size > 0) {
        ssize_t written = write(file, bytes, size);
        if (written < 0 && errno != EINTR) {
            return false;
        }
        if (written > 0) {
            bytes += written;
            size -= (size_t)written;
        }
    }
    return fsync(file) == 0;
}

static coil_status write_through(const char *draft, const char *path, const void *bytes,
                                 size_t size)
{
    int file = open(draft, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
    if (file < 0) {
        return coil_fail_errno(errno, "cannot write %s", path);
    }
    struct stat old;
    bool has_mode = stat(path, &old) != 0 || fchmod(file, old.st_mode & ACCESSPERMS) == 0;
    coil_status status = COIL_OK;
    if (!has_mode || !write_all(file, bytes, size) || rename(draft, path) != 0) {
        status = coil_fail_errno(errno, "cannot write %s", path);
        unlink(draft);
    }
    close(file);
    return status;
}

coil_status coil_file_write(const char *path, const void *bytes, size_t size)
{
    /* Renaming over a link would replace the link, and over a device the device. */
    char *real = coil_real_path(path);
    if (real != NULL && !coil_is_file(real)) {
        free(real);
        return coil_fail(COIL_FAILED, "cannot write %s: it is not a regular file", path);
    }
    const char *target = real != NULL ? real : path;
    char unique[COIL_UUID_SIZE];
    coil_make_uuid(unique);
    char *draft = coil_format("%s.%.8s", target, unique);
    coil_status status =
        draft != NULL ? write_through(draft, target, bytes, size) : coil_fail_memory();
    free(draft);
    free(real);
    return status;
}

bool coil_is_file(const char *path)
{
    struct stat found;
    return stat(path, &found) == 0 && S_ISREG(found.st_mode);
}

bool coil_is_folder(const char *path)
{
    struct stat found;
    return stat(path, &found) == 0 && S_ISDIR(found.st_mode);
}

static int is_real_entry(const struct dirent *entry)
{
    return strcmp(entry->d_name, ".") != 0 && strcmp(entry->d_name, "..") != 0;
}

static int compare_entries(const struct dirent **left, const struct dirent **right)
{
    return strcmp((*left)->d_name, (*right)->d_name);
}

coil_status coil_folder_list(const char *path, coil_list *names)
{
    struct dirent **entries = NULL;
    int count = scandir(path, &entries, is_real_entry, compare_entries);
    if (count < 0) {
        return coil_fail_errno(errno, "cannot list %s", path);
    }
    coil_status status = COIL_OK;
    for (int i = 0; i < count; i++) {
        if (status == COIL_OK) {
            status = coil_list_append_text(names, entries[i]->d_name);
        }
        free(entries[i]);
    }
    free(entries);
    return status;
}

char *coil_real_path(const char *path)
{
    return realpath(path, NULL);
}
