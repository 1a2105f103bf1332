#include "client.h"

#include <jansson.h>

#include <ctype.h>
#include <inttypes.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#define MAX_CONNECTIONS 8L
#define MAX_REPLY ((size_t)8 << 20)
#define MAX_EXPLANATION ((size_t)4096)
#define FIRST_PAUSE (50 * COIL_MILLISECOND)
#define MAX_DOUBLINGS 5
/* A correlator keeps the form of a UUID, with a count as its last group. */
#define OWN_LENGTH 24

static coil_status add_header(fiware_client *self, const char *start, const char *value)
{
    if (value == NULL) {
        return COIL_OK;
    }
    char *line = coil_format("%s%s", start, value);
    struct curl_slist *longer = line != NULL ? curl_slist_append(self->headers, line) : NULL;
    free(line);
    if (longer == NULL) {
        return coil_fail_memory();
    }
    self->headers = longer;
    return COIL_OK;
}

coil_status fiware_client_open(fiware_client *self, const fiware_settings *settings)
{
    *self = (fiware_client){.settings = settings, .multi = curl_multi_init()};
    coil_text origin = {0};
    coil_text_add(&origin, settings->tls ? "https://" : "http://");
    fiware_add_authority(&origin, settings->host, settings->port);
    self->origin = coil_text_take(&origin);
    if (self->multi == NULL || self->origin == NULL) {
        return coil_fail_memory();
    }
    curl_multi_setopt(self->multi, CURLMOPT_MAX_TOTAL_CONNECTIONS, MAX_CONNECTIONS);
    curl_multi_setopt(self->multi, CURLMOPT_MAXCONNECTS, MAX_CONNECTIONS);
    coil_make_uuid(self->own);
    self->own[OWN_LENGTH] = '\0';

    /* Without the first, libcurl spends a round trip on asking before it sends a large body. */
    COIL_TRY(add_header(self, "Expect:", ""));
    COIL_TRY(add_header(self, "Accept: ", "application/json"));
    COIL_TRY(add_header(self, "Fiware-Service: ", settings->service));
    COIL_TRY(add_header(self, "Fiware-ServicePath: ", settings->service_path));
    return add_header(self, settings->token_is_bearer ? "Authorization: Bearer " : "X-Auth-Token: ",
                      settings->token);
}

void fiware_client_close(fiware_client *self)
{
    if (self->multi != NULL) {
        curl_multi_cleanup(self->multi);
    }
    curl_slist_free_all(self->headers);
    free(self->origin);
    *self = (fiware_client){0};
}

static size_t on_reply(char *bytes, size_t one, size_t size, void *context)
{
    (void)one;
    fiware_request *self = context;
    if (size > MAX_REPLY - self->reply.length) {
        return 0;
    }
    coil_text_add_bytes(&self->reply, bytes, size);
    return self->reply.failed ? 0 : size;
}

static size_t on_header(char *line, size_t one, size_t size, void *context)
{
    (void)one;
    static const char name[] = "Location:";
    fiware_request *self = context;
    if (size < strlen(name) || strncasecmp(line, name, strlen(name)) != 0) {
        return size;
    }
    size_t end = size;
    while (isspace((unsigned char)line[end - 1])) {
        end--;
    }
    size_t start = end;
    while (start > 0 && line[start - 1] != '/') {
        start--;
    }
    if (start > 0 && end - start < sizeof self->created) {
        snprintf(self->created, sizeof self->created, "%.*s", (int)(end - start), line + start);
    }
    return size;
}

static coil_status prepare(fiware_request *self, const fiware_settings *settings)
{
    CURL *easy = curl_easy_init();
    if (easy == NULL) {
        return coil_fail_memory();
    }
    curl_easy_setopt(easy, CURLOPT_PRIVATE, self);
    curl_easy_setopt(easy, CURLOPT_NOSIGNAL, 1L);
    curl_easy_setopt(easy, CURLOPT_HTTP_VERSION, (long)CURL_HTTP_VERSION_1_1);
    curl_easy_setopt(easy, CURLOPT_TCP_KEEPALIVE, 1L);
    curl_easy_setopt(easy, CURLOPT_ERRORBUFFER, self->error);
    curl_easy_setopt(easy, CURLOPT_WRITEFUNCTION, on_reply);
    curl_easy_setopt(easy, CURLOPT_WRITEDATA, self);
    curl_easy_setopt(easy, CURLOPT_HEADERFUNCTION, on_header);
    curl_easy_setopt(easy, CURLOPT_HEADERDATA, self);
    coil_duration milliseconds = settings->timeout / COIL_MILLISECOND + 1;
    curl_easy_setopt(easy, CURLOPT_TIMEOUT_MS,
                     (long)(milliseconds < INT_MAX ? milliseconds : INT_MAX));
#if CURL_AT_LEAST_VERSION(7, 87, 0)
    /* Do not wait for a name look-up that hangs. */
    curl_easy_setopt(easy, CURLOPT_QUICK_EXIT, 1L);
#endif
    CURLcode code = CURLE_OK;
    if (coil_is_loopback(settings->host)) {
        code = curl_easy_setopt(easy, CURLOPT_PROXY, "");
    }
    if (code == CURLE_OK && settings->authorities.length > 0) {
        struct curl_blob blob = {settings->authorities.data, settings->authorities.length,
                                 CURL_BLOB_NOCOPY};
        code = curl_easy_setopt(easy, CURLOPT_CAINFO_BLOB, &blob);
    }
    if (code != CURLE_OK) {
        curl_easy_cleanup(easy);
        return coil_fail(COIL_FAILED, "libcurl cannot be set up: %s", curl_easy_strerror(code));
    }
    self->easy = easy;
    return COIL_OK;
}

/* Each request has a correlator of its own, as the broker takes a repeated one for a loop. */
static void set_content(fiware_request *self, fiware_client *client)
{
    static char content_type[] = "Content-Type: application/json";
    snprintf(self->correlator, sizeof self->correlator, "Fiware-Correlator: %s%s%012" PRIx64,
             self->is_placeholder ? FIWARE_PLACEHOLDER : "", client->own, ++client->sent);
    self->own_headers[0] = (struct curl_slist){content_type, &self->own_headers[1]};
    self->own_headers[1] = (struct curl_slist){self->correlator, client->headers};
    if (self->body.length > 0) {
        curl_easy_setopt(self->easy, CURLOPT_POSTFIELDSIZE, (long)self->body.length);
        curl_easy_setopt(self->easy, CURLOPT_POSTFIELDS, self->body.data);
        curl_easy_setopt(self->easy, CURLOPT_HTTPHEADER, &self->own_headers[0]);
    } else {
        /* The broker refuses a Content-Type on a request with no body. */
        curl_easy_setopt(self->easy, CURLOPT_HTTPGET, 1L);
        curl_easy_setopt(self->easy, CURLOPT_HTTPHEADER, &self->own_headers[1]);
    }
}

coil_status fiware_request_send(fiware_request *self, fiware_client *client, const char *method)
{
    COIL_TRY(self->easy == NULL ? prepare(self, client->settings) : COIL_OK);
    coil_text_truncate(&self->url, 0);
    coil_text_add(&self->url, client->origin);
    coil_text_add(&self->url, coil_text_string(&self->path));
    if (self->url.failed || self->path.failed || self->body.failed || self->reply.failed ||
        curl_easy_setopt(self->easy, CURLOPT_URL, self->url.data) != CURLE_OK ||
        curl_easy_setopt(self->easy, CURLOPT_CUSTOMREQUEST, method) != CURLE_OK) {
        return coil_fail_memory();
    }
    set_content(self, client);
    curl_easy_setopt(self->easy, CURLOPT_FRESH_CONNECT, self->must_not_repeat ? 1L : 0L);
    coil_text_truncate(&self->reply, 0);
    self->created[0] = '\0';
    self->client = client;
    self->method = method;
    CURLMcode code = curl_multi_add_handle(client->multi, self->easy);
    if (code != CURLM_OK) {
        return coil_fail(COIL_FAILED, "libcurl takes no request: %s", curl_multi_strerror(code));
    }
    self->is_running = true;
    client->running++;
    return COIL_OK;
}

/* A gateway may quote the token that it refuses. */
static const char *reply_text(const fiware_request *self, const json_t *reply, const char *key)
{
    const char *text = json_string_value(json_object_get(reply, key));
    const char *token = self->client->settings->token;
    return text == NULL || (token != NULL && strstr(text, token) != NULL) ? "" : text;
}

static void describe_answer(const fiware_request *self, char text[FIWARE_TROUBLE_SIZE])
{
    json_t *reply = self->reply.length <= MAX_EXPLANATION
                        ? json_loadb(coil_text_string(&self->reply), self->reply.length, 0, NULL)
                        : NULL;
    const char *error = reply_text(self, reply, "error");
    const char *description = reply_text(self, reply, "description");
    snprintf(text, FIWARE_TROUBLE_SIZE, "status %ld%s%.60s%s%.200s", self->status,
             *error != '\0' ? " " : "", error, *description != '\0' ? ": " : "", description);
    json_decref(reply);
    for (char *next = text; *next != '\0'; next++) {
        *next = *next >= ' ' && *next <= '~' ? *next : '?';
    }
}

void fiware_request_explain(const fiware_request *self)
{
    if (self->status == 0) {
        coil_error_set("no answer from the broker at %s: %s", self->client->origin, self->error);
        return;
    }
    char answer[FIWARE_TROUBLE_SIZE];
    describe_answer(self, answer);
    coil_error_set("the broker answered %s %.300s with %s", self->method,
                   coil_text_string(&self->path), answer);
}

static fiware_outcome judge(const fiware_request *self, CURLcode code)
{
    if (code == CURLE_OK) {
        bool is_busy = self->status == 429 || self->status == 502 || self->status == 503;
        return is_busy ? FIWARE_LATER : FIWARE_ANSWERED;
    }
    /* A failure to connect may follow an attempt on a connection that had been closed. */
    long sent = 0;
    curl_easy_getinfo(self->easy, CURLINFO_REQUEST_SIZE, &sent);
    return sent == 0 || code == CURLE_COULDNT_CONNECT ? FIWARE_LATER : FIWARE_LOST;
}

/* The text holds no timings or paths, so that it changes only when the trouble does. */
static void note_trouble(fiware_client *self, CURLcode code, const char *cause)
{
    self->trouble[0] = '\0';
    if (code != CURLE_OK) {
        snprintf(self->trouble, sizeof self->trouble, "no answer from the broker at %s: %s",
                 self->origin, cause);
    }
}

static void stop(fiware_request *self)
{
    curl_multi_remove_handle(self->client->multi, self->easy);
    self->client->running--;
    self->is_running = false;
}

/* libcurl's own words for a reply that on_reply refused are about a disk. */
static const char *cause_of(const fiware_request *self, CURLcode code)
{
    if (code != CURLE_WRITE_ERROR) {
        return curl_easy_strerror(code);
    }
    return self->reply.failed ? "out of memory" : "its answer is over the limit of 8 MiB";
}

static void finish(fiware_request *self, CURLcode code)
{
    const char *address = NULL;
    self->status = 0;
    if (code == CURLE_OK) {
        curl_easy_getinfo(self->easy, CURLINFO_RESPONSE_CODE, &self->status);
        curl_easy_getinfo(self->easy, CURLINFO_LOCAL_IP, &address);
    } else if (self->error[0] == '\0' || code == CURLE_WRITE_ERROR) {
        snprintf(self->error, sizeof self->error, "%s", cause_of(self, code));
    }
    if (address != NULL && *address != '\0') {
        snprintf(self->local_address, sizeof self->local_address, "%s", address);
    }
    self->outcome = judge(self, code);
    note_trouble(self->client, code, cause_of(self, code));
    stop(self);
    self->on_done(self->owner);
}

coil_status fiware_client_spin(fiware_client *self, struct curl_waitfd *others, unsigned count,
                               coil_time deadline)
{
    int timeout = rtm_poll_timeout(deadline);
    int left = 0;
    CURLMcode code =
        curl_multi_poll(self->multi, others, count, timeout < 0 ? INT_MAX : timeout, NULL);
    if (code == CURLM_OK) {
        code = curl_multi_perform(self->multi, &left);
    }
    if (code != CURLM_OK) {
        return coil_fail(COIL_FAILED, "libcurl has failed: %s", curl_multi_strerror(code));
    }
    for (CURLMsg *news; (news = curl_multi_info_read(self->multi, &left)) != NULL;) {
        char *request = NULL;
        curl_easy_getinfo(news->easy_handle, CURLINFO_PRIVATE, &request);
        finish((fiware_request *)request, news->data.result);
    }
    return COIL_OK;
}

void fiware_request_clear(fiware_request *self)
{
    if (self->is_running) {
        stop(self);
    }
    curl_easy_cleanup(self->easy);
    coil_text_clear(&self->path);
    coil_text_clear(&self->body);
    coil_text_clear(&self->reply);
    coil_text_clear(&self->url);
    *self = (fiware_request){0};
}

coil_time fiware_retry_time(unsigned *failures)
{
    coil_duration pause = FIRST_PAUSE << *failures;
    *failures += *failures < MAX_DOUBLINGS ? 1 : 0;
    return coil_after(pause);
}

void fiware_add_escaped(coil_text *url, const char *name)
{
    for (const unsigned char *next = (const unsigned char *)name; *next != '\0'; next++) {
        if ((*next <= 'z' && isalnum(*next)) || strchr("-._:", *next) != NULL) {
            coil_text_add_bytes(url, next, 1);
        } else {
            coil_text_add_format(url, "%%%02X", *next);
        }
    }
}
