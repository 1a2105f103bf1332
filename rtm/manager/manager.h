/* A manager inside your own program. docs/manager.md is the guide.
 *
 *     int main(int argc, char **argv)
 *     {
 *         return rtm_manager_main(argc, argv, BlinkerInit);
 *     }
 *
 * A program with a loop of its own calls create, start and destroy instead, as often as it likes.
 * Managers that live at the same time share one ORB and one log, set up by the first, and need
 * different values of `manager.name`.
 *
 * Nothing here is real-time safe unless it says so. Between create and destroy, any thread may
 * call the functions that say they are thread-safe.
 */
#ifndef RTM_MANAGER_MANAGER_H
#define RTM_MANAGER_MANAGER_H

#include <rtm/manager/module.h>

COIL_BEGIN_DECLS

/* All that rtcd does; returns the exit status. Its signal handlers stay until the process exits.
 * `setup` may be NULL. It runs before start-up, as a module's entry point would, and again after
 * each remote `restart`. The status is 0, 1 after a failure, or 2 for a bad command line. */
COIL_API int rtm_manager_main(int argc, char *const *argv, void (*setup)(rtm_manager *manager));

/* Reads the settings as rtcd does from these arguments, of which the first is passed over and
 * there may be none. It opens the log and the ORB, and touches no signal. The caller destroys
 * `*manager`. Errors: COIL_INVALID, naming the option or the file and line; COIL_NOT_FOUND or
 * COIL_DENIED for the file; COIL_FAILED when it cannot listen; COIL_NO_MEMORY. */
COIL_API COIL_CHECKED coil_status rtm_manager_create(int argc, char *const *argv,
                                                     rtm_manager **manager);

/* Loads, creates, connects and activates what the settings ask for, then binds names and serves
 * RTM::Manager. Register your own types first. Once only; after a failure, destroy the manager.
 * Errors: those of the two functions that load and create; COIL_WRONG_STATE. */
COIL_API COIL_CHECKED coil_status rtm_manager_start(rtm_manager *manager);

/* Waits until the manager ought to end, and returns true; or until `deadline`, and returns false.
 * It ought to after rtm_manager_request_shutdown, a remote `shutdown`, a handled signal, or when
 * `manager.shutdown_on_nortcs` or `manager.shutdown_auto` says so. Components run, and end when
 * asked to, whether or not anybody waits. Thread-safe. */
COIL_API bool rtm_manager_wait(rtm_manager *manager, coil_time deadline);

/* Returns at once. Thread-safe, real-time safe, and safe in a signal handler. */
COIL_API void rtm_manager_request_shutdown(rtm_manager *manager);

/* Makes SIGINT, SIGTERM and SIGHUP request a shutdown, until the manager is destroyed and the
 * earlier handlers are back. An ignored SIGHUP stays ignored. A signal that is repeated five
 * seconds or more after the first ends the process at once. Thread-safe. */
COIL_API void rtm_manager_handle_signals(rtm_manager *manager);

/* Deactivates every component, finalizes each, unbinds their names and frees everything. NULL is
 * harmless. Not from a component's callback, a servant's method or an entry point. */
COIL_API void rtm_manager_destroy(rtm_manager *manager);

/* Loads a module named as in `manager.modules.preload`. `entry` is NULL for the usual entry point.
 * An entry point that has run is not run again. Thread-safe. Errors: COIL_NOT_FOUND, listing the
 * folders searched; COIL_UNSUPPORTED for a library without the right marker; COIL_DENIED; the
 * error of a registration that failed. */
COIL_API COIL_CHECKED coil_status rtm_manager_load_module(rtm_manager *manager, const char *name,
                                                          const char *entry);

/* Thread-safe. Errors: COIL_NOT_FOUND; COIL_WRONG_STATE while one of its types is in use. */
COIL_API COIL_CHECKED coil_status rtm_manager_unload_module(rtm_manager *manager, const char *name);

/* Creates a component from "Type" or "Type?key=value&key=value". `component`, unless NULL, gets a
 * reference for the caller to release. Thread-safe. Errors: COIL_INVALID for a bad request or
 * setting; COIL_NOT_FOUND for the type; COIL_EXISTS for the instance name; COIL_WRONG_STATE while
 * the manager ends; the error of the component's `initialize`. */
COIL_API COIL_CHECKED coil_status rtm_manager_create_component(rtm_manager *manager,
                                                               const char *request,
                                                               rtm_object **component);

/* Ends one of this manager's components, and returns once it is finalized. Thread-safe, but a
 * component ends itself with rtm_request_exit. Errors: COIL_NOT_FOUND; COIL_TIMEOUT after ten
 * seconds, when its end goes on in the background. */
COIL_API COIL_CHECKED coil_status rtm_manager_delete_component(rtm_manager *manager,
                                                               const char *instance_name);

/* Finds a component by its instance name in this manager, or by an rtcname:// or rtcloc://
 * address. The caller releases `*component`. Thread-safe. Errors: COIL_NOT_FOUND, COIL_INVALID,
 * and those of rtm_invoke. */
COIL_API COIL_CHECKED coil_status rtm_manager_find_component(rtm_manager *manager, const char *name,
                                                             rtm_object **component);

COIL_END_DECLS

#endif
