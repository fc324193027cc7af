-- The goals, shares of voice, daily caps and frequency caps of campaigns.
local function campaign_limits(lifetime, today, device)
  local views = counters(device)  -- n: placements of a campaign; t: when that count ends
  local views_end = 0
  local limits = {}

  local function goal_refusal(goal)
    read(lifetime, 'i' .. goal.campaign, 'w' .. goal.campaign)
    local shown = lifetime['i' .. goal.campaign]
    if shown >= goal.impressions then return Outcome.GOAL_REACHED end
    local awaited = lifetime['w' .. goal.campaign]
    if shown + awaited >= goal.impressions or shown + awaited * goal.show_rate >= goal.most then
      return Outcome.AHEAD_OF_PROMISE
    end
  end

  local function share_refusal(share)
    local due = share.basis_points * today['m' .. share.counter] / 10000
    local most = math.max(math.ceil(due), math.floor(due * share.lead))
    if today['v' .. share.counter] >= most then return Outcome.AHEAD_OF_PROMISE end
  end

  local function daily_cap_refusal(caps)
    read(today, 'w' .. caps.campaign, 'i' .. caps.campaign, 'k' .. caps.campaign)
    local awaited = today['w' .. caps.campaign]
    if is_over(caps.impressions, today, 'i' .. caps.campaign, awaited + 1) then return Outcome.DAILY_CAP end
    if is_over(caps.clicks, today, 'k' .. caps.campaign, 1) then return Outcome.DAILY_CAP end
  end

  local function frequency_refusal(caps)
    for _, cap in ipairs(caps) do
      local count = 'n' .. cap.counter
      local ends = 't' .. cap.counter
      read(views, count, ends)
      if views[ends] > call.at and views[count] >= cap.placements then return Outcome.FREQUENCY_CAP end
    end
  end

  local function count_view(cap)
    local count = 'n' .. cap.counter
    local ends = 't' .. cap.counter
    if views[ends] <= call.at then
      set(views, ends, call.at + cap.window)
      set(views, count, 0)
    end
    add(views, count, 1)
    views_end = math.max(views_end, views[ends])
  end

  function limits.refusal(campaign)
    return campaign.goal and goal_refusal(campaign.goal)
      or campaign.share and share_refusal(campaign.share)
      or campaign.daily_caps and daily_cap_refusal(campaign.daily_caps)
      or campaign.caps and frequency_refusal(campaign.caps)
  end

  -- Counts a placement. Gives the campaign if its ad is now awaited under a daily cap, and again if under a goal.
  function limits.count(campaign)
    local capped = campaign.daily_caps and campaign.daily_caps.impressions and campaign.daily_caps.campaign
    if capped then add(today, 'w' .. capped, 1) end
    local promised = campaign.goal and campaign.goal.campaign
    if promised then add(lifetime, 'w' .. promised, 1) end
    if campaign.share then add(today, 'v' .. campaign.share.counter, 1) end
    for _, cap in ipairs(campaign.caps or {}) do count_view(cap) end
    return capped, promised
  end

  function limits.save()
    if save(views) then
      redis.call('EXPIRE', device, math.max(redis.call('TTL', device), math.ceil((views_end - call.at) / 1e6)))
    end
  end

  return limits
end

