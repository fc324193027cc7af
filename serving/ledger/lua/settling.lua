-- Changes to what was reserved, after the placement.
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

local function find_reservation(holds, reference)
  local packed = redis.call('HGET', holds, reference)
  if not packed then return nil end
  local horizon, budget, period, expected, rest, was_shown, campaign, promised = cmsgpack.unpack(packed)
  return {
    horizon = horizon, budget = budget, period = period,
    expected = expected, rest = rest, was_shown = was_shown, campaign = campaign, promised = promised,
  }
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

