/* The CDR codec against omniORB's. */
#include "Wire.h"
#include "omniorb_peer.h"
#include "support.h"

#include <rtm/orb/orb.h>

#include <string.h>

/* The value that peer_encode_sample fills in. */
static const char sample[] =
    "{\"lead\":1,\"numbers\":{\"flag\":true,\"real\":-2.5,\"letter\":\"c\",\"small\":-3,\"bits\":4,"
    "\"whole\":-5,\"wide\":\"\\u3042\",\"usmall\":6,\"ularge\":7,\"single\":8.5,\"large\":-9,"
    "\"uwhole\":10,\"tint\":\"BLUE\"},\"text\":\"text\",\"wide\":\"w\\u00e9\",\"reals\":[0.5],"
    "\"offsets\":[{\"a\":1,\"b\":2,\"c\":3}],\"choices\":[{\"block\":{\"a\":1,\"b\":2,\"c\":3}}],"
    "\"number\":{\"_d\":7,\"real\":1.5},\"letter\":{\"whole\":11},\"flag\":{\"bits\":12},"
    "\"root\":{\"children\":[{\"name\":\"leaf\"}]},\"precise\":0.25}";

/* omniORB leaves what it finds in the unused bytes of the long double at the end, so that one is
 * compared by decoding it. */
static void check_same(const rtm_cdr *cdr, const Wire_Everything *value, rtm_byte_order order,
                       const coil_text *theirs)
{
    coil_text ours = {0};
    Wire_Everything decoded = {0};
    encode_into(cdr, value, order, &ours);
    CHECK(ours.length == theirs->length);
    CHECK(memcmp(ours.data, theirs->data, ours.length - sizeof value->precise) == 0);
    CHECK_OK(rtm_cdr_decode(cdr, theirs->data, theirs->length, order, &decoded));
    CHECK(rtm_value_equal(&Wire_Everything_type, value, &decoded));
    rtm_value_clear(&Wire_Everything_type, &decoded);
    coil_text_clear(&ours);
}

TEST(cdr_is_byte_for_byte_that_of_omniorb)
{
    CHECK_OK(rtm_orb_start(NULL));
    rtm_cdr *cdr = make_cdr(&Wire_Everything_type);
    Wire_Everything value = {0};
    coil_text ours = {0};
    coil_text theirs = {0};
    CHECK_OK(read_json(&Wire_Everything_type, sample, &value));
    for (rtm_byte_order order = RTM_LITTLE_ENDIAN; order <= RTM_BIG_ENDIAN; order++) {
        coil_text_truncate(&theirs, 0);
        peer_encode_sample(order == RTM_LITTLE_ENDIAN, &theirs);
        check_same(cdr, &value, order, &theirs);
    }
    uint64_t seed = 1;
    for (int round = 0; round < 2000; round++) {
        bool little = round % 2 == 0;
        fill_randomly(&Wire_Everything_type, &value, &seed);
        encode_into(cdr, &value, little ? RTM_LITTLE_ENDIAN : RTM_BIG_ENDIAN, &ours);
        coil_text_truncate(&theirs, 0);
        CHECK(peer_reverse(&ours, little, &theirs));
        check_same(cdr, &value, little ? RTM_BIG_ENDIAN : RTM_LITTLE_ENDIAN, &theirs);
    }
    coil_text_clear(&ours);
    coil_text_clear(&theirs);
    rtm_value_clear(&Wire_Everything_type, &value);
    rtm_cdr_destroy(cdr);
    rtm_orb_stop();
}
