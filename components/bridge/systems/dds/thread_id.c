/* Debian builds Fast DDS with its assertions on. Seven of them, for each sample that arrives, ask
 * the kernel which thread is running, and that is a fifth of the work for a small sample. This
 * definition takes the place of Fast DDS's own and remembers the answer, so the assertions still
 * hold. A Fast DDS that is built without them never calls it. */
#include <coil/error.h>

#include <unistd.h>

COIL_API int dds_thread_id(const void *writer_proxy) __asm__(
    "_ZNK8eprosima8fastrtps4rtps11WriterProxy13get_thread_idEv");

int dds_thread_id(const void *writer_proxy)
{
    (void)writer_proxy;
    static _Thread_local int id;
    if (id == 0) {
        id = gettid();
    }
    return id;
}
