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

local function whole(number) return string.format('%.0f', number) end

-- Gives where the tenant's stream of events stands, or else nil and why nothing may be added to it.
local function stream_position(ledger, events)
  local epoch, sequence, checked_in = unpack(redis.call('HMGET', ledger, 'epoch', 'sequence', 'server'))
  if checked_in ~= SERVER then return nil, 'unknown' end
  -- A refusal leaves the sequence where it is, so looking now and then is enough.
  if sequence % 64 == 0 and redis.call('XLEN', events) >= MOST_BACKLOG then return nil, 'backlog' end
  return {epoch = epoch, sequence = sequence}
end

-- This must be a script's first write. Only that one can fail (when Redis is full), and then nothing has changed.
local function append_event(ledger, events, position, ...)
  local sequence = whole(position.sequence + 1)
  redis.call('XADD', events, position.epoch .. '-' .. sequence, ...)
  redis.call('HSET', ledger, 'sequence', sequence)
end

local function increase(key, field, amount)
  if amount ~= 0 then redis.call('HINCRBY', key, field, whole(amount)) end
end

local function adjust_counters(key, payer, change)
  increase(key, 'b' .. payer, change.spend)
  increase(key, 'r' .. payer, change.expected)
  increase(key, 'h' .. payer, change.rest)
end

local function adjust(ledger, account, change)
  adjust_counters(ledger, account.budget, change)
  adjust_counters(account.horizon, account.budget, change)
  local debtor = redis.call('HGET', ledger, 'o' .. account.budget)
  if debtor then adjust_counters(ledger, debtor, change) end
  increase(account.horizon, 'b' .. account.budget .. ':' .. account.period, change.spend)
end

-- Reservations outlive releases, so this order is fixed.
local function pack_reservation(held)
  return cmsgpack.pack(
    held.horizon, held.budget, held.period, held.expected, held.rest, held.was_shown, held.campaign, held.promised)
end

local function find_reservation(holds, reference)
  local packed = redis.call('HGET', holds, reference)
  if not packed then return nil end
  local horizon, budget, period, expected, rest, was_shown, campaign, promised = cmsgpack.unpack(packed)
  return {
    horizon = horizon, budget = budget, period = period,
    expected = expected, rest = rest, was_shown = was_shown, campaign = campaign, promised = promised,
  }
end

local function reserve(holds, expiries, reference, held)
  redis.call('HSET', holds, reference, pack_reservation(held))
  redis.call('ZADD', expiries, whole(held.expires), reference)
end

local function release(ledger, holds, expiries, reference, held)
  if held then
    adjust(ledger, held, {spend = -held.expected, expected = -held.expected, rest = -held.rest})
    if held.campaign then increase(held.horizon, 'w' .. held.campaign, -1) end
    if held.promised then increase(ledger, 'w' .. held.promised, -1) end
    redis.call('HDEL', holds, reference)
  end
  redis.call('ZREM', expiries, reference)
end

