-- Comes before every script, after SERVER and MOST_BACKLOG. arguments.py describes each script's `call`.
-- Amounts are micros under 2^53, so doubles hold them exactly.
--
-- A budget has three counters, over its life (in the ledger) and in each horizon:
--   b: billed, plus what reservations are expected to bill.  r: that expected part.  h: the rest of what they hold.
-- So b - r is what has been billed, and b + h is what would be if every reservation were shown.
-- An advertiser with a credit limit is a debtor. It has the same three in the ledger, over all its budgets, and each
-- of those has a field o that names it. debts.lua sets them up.
-- A campaign has, in each horizon, i: impressions, k: clicks, and, if its impressions are capped, w: ads awaiting one.
-- In the ledger it has i over its life and, if it has a goal, w.
-- A share of voice has, in each horizon, m: ad spaces that it matched, and v: its placements.
local call = cmsgpack.unpack(ARGV[1])

local function whole(number) return string.format('%d', number) end

-- Gives where the tenant's stream of events stands, or else nil and why nothing may be added to it.
local function stream_position(ledger, events)
  local epoch, sequence, checked_in = unpack(redis.call('HMGET', ledger, 'epoch', 'sequence', 'server'))
  if checked_in ~= SERVER then return nil, 'unknown' end
  -- A refusal leaves the sequence where it is, so looking now and then is enough.
  if sequence % 64 == 0 and redis.call('XLEN', events) >= MOST_BACKLOG then return nil, 'backlog' end
  return {epoch = epoch, sequence = sequence}
end

-- This must be a script's first write. Only that one can fail (when Redis is full), and then nothing has changed.
-- Gives the sequence, which the script must store in the ledger.
local function add_to_stream(events, position, ...)
  local sequence = position.sequence + 1
  redis.call('XADD', events, position.epoch .. '-' .. whole(sequence), ...)
  return sequence
end

-- Reservations outlive releases, so this order is fixed.
local function pack_reservation(held)
  return cmsgpack.pack(
    held.horizon, held.budget, held.period, held.expected, held.rest, held.was_shown, held.campaign, held.promised)
end

local function reserve(holds, expiries, reference, held)
  redis.call('HSET', holds, reference, pack_reservation(held))
  redis.call('ZADD', expiries, whole(held.expires), reference)
end

