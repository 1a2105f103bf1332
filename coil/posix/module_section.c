/* Reads one section of an ELF library, trusting nothing in the file. */
#include <coil/module.h>

#include <elf.h>
#include <errno.h>
#include <fcntl.h>
#include <link.h>
#include <string.h>
#include <unistd.h>

#define LARGEST_SECTION 65536
#define LONGEST_NAME 63

typedef ElfW(Ehdr) file_header;
typedef ElfW(Shdr) section_header;

static bool read_at(int file, uint64_t offset, void *into, size_t size)
{
    return offset <= INT64_MAX && pread(file, into, size, (off_t)offset) == (ssize_t)size;
}

static bool read_file_header(int file, file_header *header)
{
    int word_size = sizeof(void *) == 8 ? ELFCLASS64 : ELFCLASS32;
    return read_at(file, 0, header, sizeof *header) &&
           memcmp(header->e_ident, ELFMAG, SELFMAG) == 0 &&
           header->e_ident[EI_CLASS] == word_size && header->e_type == ET_DYN &&
           header->e_shentsize == sizeof(section_header);
}

static bool read_section_header(int file, const file_header *header, size_t index,
                                section_header *section)
{
    return read_at(file, header->e_shoff + index * sizeof *section, section, sizeof *section);
}

static bool has_name(int file, const section_header *names, const section_header *section,
                     const char *wanted)
{
    char name[LONGEST_NAME + 1];
    size_t size = strlen(wanted) + 1;
    return size <= sizeof name && read_at(file, names->sh_offset + section->sh_name, name, size) &&
           memcmp(name, wanted, size) == 0;
}

static coil_status read_content(int file, const section_header *section, coil_text *bytes)
{
    if (section->sh_size > LARGEST_SECTION) {
        return coil_fail(COIL_LIMIT, "a section is larger than %d bytes", LARGEST_SECTION);
    }
    char *end = coil_text_reserve(bytes, section->sh_size);
    if (end == NULL) {
        return coil_fail_memory();
    }
    bool complete = read_at(file, section->sh_offset, end, section->sh_size);
    coil_text_truncate(bytes, bytes->length + (complete ? section->sh_size : 0));
    return complete ? COIL_OK : coil_fail(COIL_INVALID, "the library is cut short");
}

static coil_status find_section(int file, const char *wanted, coil_text *bytes)
{
    file_header header;
    section_header names;
    if (!read_file_header(file, &header) ||
        !read_section_header(file, &header, header.e_shstrndx, &names)) {
        return coil_fail(COIL_INVALID, "this is not a whole shared library for this machine");
    }
    section_header section;
    for (size_t i = 0; i < header.e_shnum && read_section_header(file, &header, i, &section); i++) {
        if (has_name(file, &names, &section, wanted)) {
            return read_content(file, &section, bytes);
        }
    }
    return coil_fail(COIL_NOT_FOUND, "there is no section %s", wanted);
}

coil_status coil_module_read_section(const char *path, const char *section, coil_text *bytes)
{
    /* Non-blocking, so that a pipe with a library's name cannot hang the caller. */
    int file = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
    if (file < 0) {
        return coil_fail_errno(errno, "cannot open %s", path);
    }
    coil_status status = find_section(file, section, bytes);
    close(file);
    return status == COIL_OK ? COIL_OK : coil_fail_within(status, "%s", path);
}
