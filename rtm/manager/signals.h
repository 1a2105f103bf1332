/* The signals that end a manager. Their state is the process's own, so that a handler never touches
 * a manager that is being freed. Thread-safe. */
#ifndef RTM_MANAGER_SIGNALS_H
#define RTM_MANAGER_SIGNALS_H

#include <coil/wakeup.h>

/* Notified by each signal, and by whatever else may mean that some manager ought to end. */
extern coil_wakeup rtm_shutdown_news;

/* These nest. The last release puts the earlier handlers back and forgets any signal. */
void rtm_signals_catch(void);
void rtm_signals_release(void);

bool rtm_signals_seen(void);

#endif
