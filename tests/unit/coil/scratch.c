#include "scratch.h"

#include <coil/text.h>
#include <unit.h>

#include <ftw.h>
#include <stdio.h>
#include <stdlib.h>

static char folder[] = "/tmp/coil-test-XXXXXX";
static coil_list paths;

static int remove_one(const char *path, const struct stat *status, int kind, struct FTW *walk)
{
    (void)status;
    (void)kind;
    (void)walk;
    return remove(path);
}

static void remove_folder(void)
{
    nftw(folder, remove_one, 8, FTW_DEPTH | FTW_PHYS);
    coil_list_clear(&paths, free);
}

const char *scratch_path(const char *name)
{
    if (paths.count == 0) {
        CHECK(mkdtemp(folder) != NULL);
        CHECK(atexit(remove_folder) == 0);
    }
    char *path = coil_format("%s/%s", folder, name);
    CHECK(path != NULL);
    CHECK_OK(coil_list_append(&paths, path));
    return path;
}
