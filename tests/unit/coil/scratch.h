/* A folder for the tests' files, removed when the program ends. */
#ifndef TESTS_UNIT_COIL_SCRATCH_H
#define TESTS_UNIT_COIL_SCRATCH_H

/* The path of `name` in that folder, valid until the program ends. */
const char *scratch_path(const char *name);

#endif
