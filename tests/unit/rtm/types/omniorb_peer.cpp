#include "omniorb_peer.h"

#include <Wire.hh>

namespace
{

void encode(const Wire::Everything &value, bool little_endian, coil_text *bytes)
{
    cdrMemoryStream stream(65536, true);
    stream.setByteSwapFlag(little_endian);
    value >>= stream;
    coil_text_add_bytes(bytes, stream.bufPtr(), stream.bufSize());
}

} // namespace

void peer_encode_sample(bool little_endian, coil_text *bytes)
{
    const Wire::Scalars numbers = {true, -2.5, 'c',  -3, 4,  -5,        L'\u3042',
                                   6,    7,    8.5F, -9, 10, Wire::BLUE};
    Wire::Everything value{};
    value.lead = 1;
    value.numbers = numbers;
    value.pair[0] = Wire::Scalars{};
    value.pair[1] = Wire::Scalars{};
    value.text = "text";
    value.wide = L"w\u00e9";
    value.reals.length(1);
    value.reals[0] = 0.5;
    value.offsets.length(1);
    value.offsets[0] = {1, 2, 3};
    value.choices.length(1);
    value.choices[0].block({1, 2, 3});
    value.number.real(1.5);
    value.number._d(7);
    value.letter.whole(11);
    value.flag.bits(12);
    value.root.children.length(1);
    value.root.children[0].name = "leaf";
    value.precise = 0.25L;
    encode(value, little_endian, bytes);
}

bool peer_reverse(const coil_text *input, bool little_endian, coil_text *bytes)
{
    try {
        cdrMemoryStream stream(input->data, input->length);
        stream.setByteSwapFlag(little_endian);
        Wire::Everything value{};
        value <<= stream;
        encode(value, !little_endian, bytes);
        return !stream.checkInputOverrun(1, 1);
    } catch (const CORBA::Exception &) {
        return false;
    }
}
